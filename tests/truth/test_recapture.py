"""Whole mark-recapture studies against their known truth, with nothing left to chance."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from geoframe.plan.sections.recapture import Options
from geoframe.simulation.marked_runs import SELECTIONS, TROUBLES, generate_run, true_shares
from geoframe.steps.recapture import compute_recapture

FISH = 6000
OPTIONS = {
    "limit": {"limit": 2},
    "stands": {"stands": "pooled", "reason": "A test"},
    "goals": {"goal": 25, "share_goal": 5},
}
# Selection of these kinds at both events biases the pooled estimate, by design.
BIASING = {("sex", "sex"), ("size", "size"), ("time", "time"), ("time", "area"), ("area", "area")}


def biased(study):
    # A weir sees only the fish that go far up, so it recovers by area.
    study = [*study, *(["recovery_by_area"] if "sites" in study else [])]
    return any(f"marking_by_{a}" in study and f"recovery_by_{b}" in study for a, b in BIASING)


def studies():
    """Every pair of selections, with the rest dealt out so that every pair of features is met."""
    rest = [*TROUBLES, *OPTIONS]
    unmet = {frozenset(pair) for pair in combinations([*SELECTIONS, *rest], 2)}
    # These four have each selection once, and so carry nearly all the rest.
    first = list(zip(SELECTIONS[:4], reversed(SELECTIONS[4:]), strict=True))
    for pair in [*first, *(p for p in combinations(SELECTIONS, 2) if p not in first)]:
        study = list(pair)
        for feature in rest:
            wanted = any({feature, other} in unmet for other in study)
            if biased(study):
                wanted = {"limit": True, "stands": False}.get(feature, wanted)
            if wanted:
                study.append(feature)
        unmet -= {frozenset(met) for met in combinations(study, 2)}
        yield study
    assert not unmet


def compute(folder, tagged, carcasses, **options):
    tagged.to_csv(folder / "tagged.csv", index=False)
    carcasses.to_csv(folder / "carcasses.csv", index=False)
    files = {name: folder / f"{name}.csv" for name in ("tagged", "carcasses")}
    return compute_recapture(Options(**files, replicates=1000, seed=1, **options))


def of_study(found, name, key):
    table = found.tables[name]
    for column, value in found.results.labels(key).items():
        table = table[table[column] == value]
    return table


@pytest.mark.parametrize("features", list(studies()), ids="-".join)
def test_every_reported_number_is_true(features, tmp_path):
    # Many troubles cut the fish into many kinds, each of which is rounded to whole fish.
    run = generate_run(features, FISH if len(features) < 8 else 2 * FISH)
    options = {key: value for name in features for key, value in OPTIONS.get(name, {}).items()}
    found = compute(tmp_path, run.tagged, run.carcasses, **run.options, **options)
    assert found.results.keys == sorted(run.truth)
    for key, adults in run.truth.items():
        total = of_study(found, "estimates", key).query("stands").squeeze()
        # What is left of a total's error, with expected counts, is bias: the rule allows its limit.
        allowed = 0.03 if "limit" in features and "stands" not in features else 0.05
        assert total["estimate"] == pytest.approx(len(adults), rel=allowed), key
        assert total["lower"] < len(adults) < total["upper"], key

        parts = of_study(found, "composition", key)
        share = true_shares(adults, parts)
        assert len(parts) == 2 + 3 + 6
        np.testing.assert_allclose(parts["share"], share, atol=0.025, err_msg=str(key))
        assert share.between(parts["share_lower"], parts["share_upper"]).all(), key
        assert (share * len(adults)).between(parts["lower"], parts["upper"]).all(), key
        sums = parts.groupby([parts["sex"] == "all", parts["age"] == "all"])["estimate"].sum()
        np.testing.assert_allclose(sums, total["estimate"])

        strata = of_study(found, "strata", key).groupby("method")
        made = of_study(found, "estimates", key).set_index("method")["estimate"].dropna()
        np.testing.assert_allclose(strata["estimate"].sum()[made.index], made)
        counts = strata[["inspected", "recaptured"]].sum()
        np.testing.assert_allclose(counts["recaptured"], counts.at["pooled", "recaptured"])
        weeks = of_study(found, "weeks", key).query("table == 'carcasses'")
        assert weeks["adults"].sum() == counts.at["pooled", "inspected"]
        if key[1] != "net at weir":
            areas = of_study(found, "areas", key)
            assert areas["area"].tolist() == sorted(adults["area"].unique())
            assert areas[list(counts)].sum().tolist() == counts.loc["pooled"].tolist()


def test_order_names_and_counted_rows_change_nothing(tmp_path):
    features = ["marking_by_time", "recovery_by_sex", "unknown_sexes", "unread_scales", "years"]
    run = generate_run(features, 3000, np.random.default_rng(1))
    usual = compute(tmp_path, run.tagged, run.carcasses, year=2024).tables

    tables = []
    for fish in (run.tagged, run.carcasses):
        fish = fish[fish["date"] > "2024-07-01"]
        fish = fish.assign(
            tag_id=fish["tag_id"].str[::-1], area="Río " + fish["area"].astype("str")
        )
        fish = fish.groupby(list(fish), dropna=False).size().reset_index(name="Fish count")
        tables.append(fish.sample(frac=1, random_state=1))
    other = compute(tmp_path, *tables).tables
    for name in ("estimates", "strata", "tests", "composition", "samples", "weeks", "areas"):
        numbers = (table[name].select_dtypes("number") for table in (usual, other))
        pd.testing.assert_frame_equal(*numbers, rtol=1e-5)
