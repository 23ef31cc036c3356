import pandas as pd
import pytest

import geoframe as gf


def drawn(base, reserves=0, weight=10.0):
    ids = [f"s{order}" for order in range(1, base + reserves + 1)]
    use = ["base"] * base + ["over"] * reserves
    return pd.DataFrame(
        {"site_id": ids, "segment_id": ids, "order": range(len(ids)), "use": use, "weight": weight}
    )


def statuses(**status):
    return pd.DataFrame({"site_id": list(status), "status": list(status.values())})


@pytest.mark.parametrize(("base", "reserves", "weight"), [(10, 0, 10.0), (8, 5, 12.5)])
def test_the_worked_example(base, reserves, weight):
    status = ["surveyed"] * 5 + ["Assume Zero"] * 2 + ["non_target", "denied", "unqualified"]
    sites = drawn(base, reserves, weight)
    sites = gf.apply_status(sites, sites[:10].assign(status=status))
    assert sites["weight"].tolist() == pytest.approx([40 / 3] * 5 + [100 / 9] * 3 + [0, 0])
    total = gf.estimate_total(sites.assign(density=[10, 20, 30, 0, 40] + [None] * 5))
    assert total.estimate == pytest.approx(1333.3, abs=0.05)


def test_a_base_site_without_a_row_is_inaccessible_aloud():
    with pytest.warns(gf.DataWarning, match='counted as inaccessible: "s2"'):
        sites = gf.apply_status(drawn(2, 1), statuses(s1="surveyed"))
    assert sites["weight"].tolist() == [20, 0]


def test_a_skipped_reserve_is_noticed():
    with pytest.warns(gf.DataWarning, match='"s2" was skipped'):
        gf.apply_status(drawn(1, 2), statuses(s1="denied", s3="surveyed"))


def test_sites_on_one_segment_share_a_status():
    sites = drawn(3, 1).assign(segment_id=["x", "y", "x", "x"])
    sites = gf.apply_status(sites, statuses(s1="assume_zero", s2="surveyed"))
    assert sites["status"].tolist() == ["assume_zero", "surveyed", "assume_zero"]


def test_unqualified_weight_never_goes_to_assumed_zeros():
    with pytest.warns(gf.DataWarning, match="10.0 miles of good habitat are not covered"):
        sites = gf.apply_status(drawn(2), statuses(s1="assume_zero", s2="unqualified"))
    assert sites["weight"].tolist() == [10, 0]


def test_all_bad_rows_are_reported_together():
    status = pd.DataFrame(
        {"site_id": ["s1", "s9", "s2", "s2"], "status": ["lost", "denied", "denied", "surveyed"]}
    )
    with pytest.raises(gf.InputError) as error:
        gf.apply_status(drawn(2), status)
    assert 'row 2, column "status": found "lost"' in str(error.value)
    assert 'row 3, column "site_id": found "s9"' in str(error.value)
    assert "row 5" in str(error.value)


def test_census_and_index_reaches_neither_give_nor_take_weight():
    sites = drawn(5).assign(use=["base", "base", "census", "census", "index"])
    sites["weight"] = [10, 10, 3, 4, 0]
    status = ["surveyed", "denied", "surveyed", "denied", "surveyed"]
    with pytest.warns(gf.DataWarning, match="4.0 miles are not covered"):
        sites = gf.apply_status(sites, sites.assign(status=status))
    assert sites["weight"].tolist() == [20, 0, 3, 0, 0]
    assert sites["miles_not_covered"].tolist() == [0, 0, 0, 4, 0]


def test_a_reserve_on_a_walked_segment_counts_only_once_it_is_called_up():
    sites = drawn(2, 2).assign(segment_id=["x", "y", "x", "z"])
    with pytest.warns(gf.DataWarning, match='Reserve "s3" is next in order'):
        assert len(gf.apply_status(sites, statuses(s1="surveyed", s2="denied"))) == 2
    passed = gf.apply_status(sites, statuses(s1="surveyed", s2="denied", s4="surveyed"))
    assert passed["status"].tolist() == ["surveyed", "denied", "surveyed", "surveyed"]


def test_a_survey_of_zero_miles_is_an_error():
    with pytest.raises(gf.InputError, match="zero miles"):
        gf.apply_status(drawn(1), statuses(s1="surveyed").assign(surveyed_miles=0))
