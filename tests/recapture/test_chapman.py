import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.recapture.chapman import COUNTS, chapman_by_stratum, chapman_number
from geoframe.recapture.tag_loss import TagLoss


def test_every_published_estimate(reference):
    refused = 0
    for row in reference("mark_recapture").itertuples():
        counts = row.marked, row.inspected, row.recaptured
        form = "ricker" if row.study == "hoko" else "chapman"
        assert chapman_number(*counts, form) == pytest.approx(row.recomputed)
        if 0 < row.recaptured <= row.inspected:
            total = gf.chapman(*counts, form=form, replicates=1000)
            assert total.estimate == pytest.approx(row.recomputed)
        else:
            refused += 1
            with pytest.raises(gf.InputError):
                gf.chapman(*counts)
    assert refused == 3


def test_every_published_stratified_total(reference):
    studies = reference("mark_recapture").groupby(["study", "year"])
    for row in reference("stratified_totals").itertuples():
        rows = studies.get_group((row.study, row.year))
        by_sex, by_size = rows["sex"] != "all", ~rows["size_class"].str.startswith("adult")
        chosen = (by_sex == ("sex" in row.stratified_by)) & (
            by_size == ("size" in row.stratified_by)
        )
        counts = rows.loc[chosen, COUNTS]
        total = chapman_number(*counts.to_numpy().T).sum()
        assert total == pytest.approx(row.recomputed)
        assert 100 * total / rows["recomputed"].iloc[0] == pytest.approx(row.recomputed_percent)
        if counts["recaptured"].all():
            assert chapman_by_stratum(counts, replicates=1000).estimate == pytest.approx(total)
        else:
            with pytest.raises(gf.InputError, match="no recaptures in"):
                chapman_by_stratum(counts)


def test_every_published_bootstrap_figure(reference):
    for counts, rows in reference("bootstrap").groupby(COUNTS):
        total = gf.chapman(*counts, replicates=100_000, seed=1)
        mean, spread = total.details["bootstrap_mean"], total.standard_error
        # The reports take the bias as the estimate less the mean.
        bias = -total.details["bias"]
        ours = {
            "percentile_2_5": total.lower,
            "percentile_97_5": total.upper,
            "mean": mean,
            "sd": spread,
            "cv_percent": 100 * spread / mean,
            "relative_precision_percent": 100 * total.details["relative_precision"],
            "bias": bias,
            "bias_percent": 100 * bias / total.estimate,
            "bias_over_sd": bias / spread,
        }
        rows = rows.set_index("statistic")
        error = (rows["simulation_high"] - rows["simulation_low"]) / (2 * 2.576)
        if "sd" in error:
            # These rows are arithmetic on one published run, so they share that run's error.
            error["cv_percent"] = 100 * error["sd"] / mean
            error["relative_precision_percent"] = 196 * error["sd"] / total.estimate
            error["bias"] = error["mean"]
            error["bias_percent"] = 100 * error["mean"] / total.estimate
            error["bias_over_sd"] = error["mean"] / spread
        for name, row in rows.iterrows():
            errors = 1 if row["basis"] == "simulation" else 3
            assert ours[name] == pytest.approx(row["recomputed"], abs=errors * error[name]), name


def test_published_poisson_limits(reference):
    details = gf.chapman(72, 226, 10, form="ricker").details
    limits = [details["poisson_lower"], details["poisson_upper"]]
    assert limits == pytest.approx(reference("poisson_limits")["recomputed"].tolist())


def test_every_published_tag_loss_figure(reference):
    ours = TagLoss(6, 8, 4).treatments(486, 92).set_index("method")
    ours["percent_above_pooled"] = 100 * (ours["estimate"] / gf.chapman(486, 92, 18).estimate - 1)
    for row in reference("tag_loss").itertuples():
        assert ours.at[row.method, row.statistic] == pytest.approx(row.recomputed)


def test_correcting_for_tag_loss_removes_the_bias_and_keeps_the_coverage():
    rng, runs, fish, found = np.random.default_rng(8), 300, 5000, []
    for run in range(runs):
        marked = rng.binomial(fish, 0.25)
        none, one, two = rng.multinomial(rng.binomial(marked, 0.25), [0.16, 0.48, 0.36])
        inspected = none + one + two + rng.binomial(fish - marked, 0.25)
        loss = TagLoss(two, one)
        counts = pd.DataFrame([[marked * loss.marks_kept, inspected, one + two]], columns=COUNTS)
        total = loss.widen(chapman_by_stratum(counts, replicates=1000, seed=run))
        found.append([total.estimate, total.standard_error, total.lower < fish < total.upper])
    estimate, error, covered = np.array(found).T
    assert estimate.mean() == pytest.approx(fish, abs=4 * estimate.std() / np.sqrt(runs))
    assert (error**2).mean() / estimate.var() == pytest.approx(1, abs=4 * np.sqrt(2 / runs))
    assert covered.mean() == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs))


def test_removed_fish_come_off_the_marks():
    assert gf.chapman(120, 200, 20, removed=20).estimate == 101 * 201 / 21 - 1


def test_the_seed_is_recorded_and_repeats_the_run():
    first = gf.chapman(100, 100, 20)
    again = gf.chapman(100, 100, 20, seed=first.details["seed"])
    assert (first.standard_error, first.upper) == (again.standard_error, again.upper)


@pytest.mark.parametrize(("recaptured", "message"), [(6, "fewer than 7"), (40, "Every mark")])
def test_doubtful_counts_warn(recaptured, message):
    with pytest.warns(gf.DataWarning, match=message):
        gf.chapman(40, 100, recaptured)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ((100, 100, 0), {}, "no estimate: no recaptures"),
        ((0, 0, 0), {}, "no estimate"),
        ((10, 100, 11), {}, "only 10 marked"),
        ((100, 10, 11), {}, "only 10 were inspected"),
        ((100, 100, 11), {"removed": 95}, "only 5 marked"),
        ((100, 100, 11), {"removed": 101}, "removed"),
        ((100.5, 100, 11), {}, "whole number"),
        ((-1, 100, 11), {}, "whole number"),
        ((np.nan, 100, 11), {}, "whole number"),
        ((100, 100, 11), {"form": "bailey"}, "form"),
        ((100, 100, 11), {"replicates": 50}, "1000 or more"),
    ],
)
def test_impossible_counts_and_no_recaptures_give_no_number(counts, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.chapman(*counts, **options)
