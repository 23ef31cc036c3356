import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf


def total_of(estimate, standard_error):
    factor = np.exp(1.96 * standard_error / estimate)
    return gf.Estimate(
        estimate, standard_error, estimate / factor, estimate * factor, pd.DataFrame()
    )


def test_published_radio_tag_shares(reference):
    for _, rows in reference("telemetry").groupby(["study", "year"]):
        parts = gf.partition(1000, rows.set_index("stratum")["tags"])
        np.testing.assert_allclose(100 * parts["share"], rows["recomputed"])
        np.testing.assert_allclose(parts["share_se"], rows["recomputed_se"])
        assert parts["estimate"].sum() == pytest.approx(1000)


def test_published_ages_by_sex(reference):
    ages = reference("ages")
    for _, rows in ages.groupby(["study", "year", "sample", ages["sex"] == "all"]):
        parts = gf.partition(rows["escapement"].iloc[0], rows["count"])
        np.testing.assert_allclose(parts["estimate"], rows["recomputed"])
        np.testing.assert_allclose(parts["share_se"], rows["recomputed_se"])


def test_published_age_limits_with_and_without_the_variance_of_the_escapement(reference):
    bootstrap = reference("bootstrap").set_index(["study", "year", "statistic"])["recomputed"]
    for (study, year, _), rows in reference("age_intervals").groupby(["study", "year", "sample"]):
        escapement = rows["escapement"].iloc[0]
        known = gf.partition(escapement, rows["count"])
        np.testing.assert_allclose(known["standard_error"], rows["recomputed"])
        for sign, limit in ((-1, "recomputed_lower"), (1, "recomputed_upper")):
            normal = known["estimate"] + sign * 1.96 * known["standard_error"]
            np.testing.assert_allclose(normal, rows[limit], rtol=1e-6)
        from_precision = bootstrap[study, year, "relative_precision_percent"] * escapement / 196
        spread = bootstrap.get((study, year, "sd"), from_precision)
        parts = gf.partition(total_of(escapement, spread), rows["count"])
        # The two tables rest on separate bootstraps, each of 400,000 draws.
        np.testing.assert_allclose(
            parts["standard_error"], rows["recomputed_se_with_escapement_variance"], rtol=0.01
        )


def test_none_and_all_of_twenty_have_real_intervals():
    known = gf.partition(1000, {"none": 0, "all": 20})
    for row in known.itertuples():
        limits = stats.binomtest(row[2], 20).proportion_ci(method="wilson")
        assert (row.lower, row.upper) == pytest.approx((1000 * limits.low, 1000 * limits.high))
    total = total_of(1000, 100)
    parts = gf.partition(total, {"none": 0, "all": 20})
    assert parts["lower"][0] == 0
    assert parts["upper"].tolist() == pytest.approx([161.1, total.upper], abs=0.1)
    assert parts["lower"][1] < min(total.lower, known["lower"][1])


def test_one_fish_has_no_standard_error():
    with pytest.warns(gf.DataWarning, match="One fish"):
        parts = gf.partition(100, {"a": 1, "b": 0})
    assert parts["standard_error"].isna().all()
    assert parts["upper"][1] == pytest.approx(79.3, abs=0.1)


@pytest.mark.parametrize(
    ("total", "counts", "message"),
    [
        (100, {"a": 0}, "no group has a fish"),
        (100, {"a": -1, "b": 4}, 'group "a"'),
        (100, {"a": 0.8, "b": 0.2}, "whole number"),
        (100, [3, 4], "each group"),
        (100, pd.Series([1, 2], index=["a", "a"]), "twice"),
        (-5, {"a": 3}, "total"),
        (total_of(np.nan, np.nan), {"a": 3}, "no estimate"),
    ],
)
def test_bad_input_is_refused(total, counts, message):
    with pytest.raises(gf.InputError, match=message):
        gf.partition(total, counts)


def test_a_row_of_sums_or_of_unread_scales_is_not_taken_for_a_group_in_silence():
    with pytest.raises(gf.InputError, match="sum of the other groups"):
        gf.partition(1000, {"a": 30, "b": 70, "Total": 100})
    with pytest.warns(gf.DataWarning, match="leave out its 12 fish"):
        parts = gf.partition(1000, {"a": 30, "Unknown": 12, "b": 70})
    assert parts.set_index("group")["estimate"].to_dict() == {"a": 300, "b": 700}
    with pytest.raises(gf.InputError, match="cannot be split"):
        gf.partition(1000, {"unread": 12})
