import numpy as np
import pandas as pd
import pytest

import geoframe as gf


def visits(days, live, site_id="a"):
    dates = pd.Timestamp("2021-12-20") + pd.to_timedelta(days, "D")
    return pd.DataFrame({"site_id": site_id, "date": dates, "live": live})


def test_open_ends_get_a_zero_seven_days_out_and_blanks_are_no_visit():
    site = gf.area_under_curve(visits([20, 0, 5, 10], [2, 4, None, 10])).iloc[0]
    assert site["fish_days"] == 4 * 7 / 2 + 14 * 10 / 2 + 12 * 10 / 2 + 2 * 7 / 2
    assert site["spawners"] == pytest.approx(site["fish_days"] / 11.3)


def test_one_visit_does_not_qualify():
    site = gf.area_under_curve(visits([0, 7], [4, None])).iloc[0]
    assert not site["qualified"]
    assert np.isnan(site["spawners"])


def test_a_row_entered_twice_counts_once():
    with pytest.warns(gf.DataWarning, match="1 repeated row"):
        sites = gf.area_under_curve(visits([0, 7, 7, 14], [0, 2, 2, 0]))
    assert sites["fish_days"].item() == 14


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (visits([0, 7], [1, -9]), 'row 3, column "live": found "-9"'),
        (visits([0, 0], [1, 2]), "another count on 2021-12-20"),
        (visits([0, 7], [1, "lots"]), 'found "lots"'),
        (visits([0, None], [1, 2]), "needs its date"),
        (visits([0], [1]).drop(columns="live"), 'no column "live".*"site_id", "date"'),
    ],
)
def test_bad_visits_are_refused(table, message):
    with pytest.raises(gf.InputError, match=message):
        gf.area_under_curve(table)


def test_published_fish_days(data):
    counts = pd.read_csv(data / "auc-vs-fence" / "All_cnts.csv")
    published = pd.read_csv(data / "auc-vs-fence" / "spwnr_ests.csv").dropna(subset="TAUC")
    counts = counts[counts["STREAM_YR"].isin(published["STREAM_YR"])]
    ground = counts[counts["KO_sim"] == 1]
    table = pd.concat(
        [
            visits(ground["DOY"], ground["GROUND_LIVE"], ground["STREAM_YR"] + "GROUND"),
            visits(counts["DOY"], counts["AIR_LIVE"], counts["STREAM_YR"] + "AIR"),
        ]
    )
    fish_days = gf.area_under_curve(table, tail="none").set_index("site_id")["fish_days"]
    assert len(published) == 36
    found = fish_days[published["STREAM_YR"] + published["Method"]]
    np.testing.assert_allclose(found, published["TAUC"], rtol=0, atol=1)


@pytest.mark.parametrize(("tail", "days"), [(3, 3), ("half_residence", 5), ("none", 0), (0, 0)])
def test_the_tails(tail, days):
    site = gf.area_under_curve(visits([0, 10], [4, 2]), 10, tail=tail)
    assert site["fish_days"].item() == 30 + (4 + 2) * days / 2


def test_residence_and_efficiency_by_stratum_and_jacks_apart():
    table = pd.concat([visits([0, 10, 20], [0, 6, 0], site) for site in "ab"])
    sites = pd.DataFrame({"site_id": ["a", "b"], "stratum": ["low", "high"]})
    found = gf.area_under_curve(
        table.assign(jacks=[0, 1, 0] * 2),
        {"low": 10, "high": 15},
        observer_efficiency={"low": 0.5, "high": 1},
        sites=sites,
    )
    assert found["spawners"].tolist() == [12, 4]
    assert found["jacks"].tolist() == pytest.approx([2, 2 / 3])
    with pytest.raises(gf.InputError, match='no value for stratum "high"'):
        gf.area_under_curve(table, {"low": 10}, sites=sites)


def test_a_visit_without_visibility_is_no_visit():
    table = visits([0, 10, 20], [4, 0, 4]).assign(visibility=["Good", "None", None])
    assert gf.area_under_curve(table, tail="none")["fish_days"].item() == 80
    with pytest.raises(gf.InputError, match=r'column "visibility": found "3".*map it'):
        gf.area_under_curve(table.assign(visibility=[1, 2, 3]))


@pytest.mark.parametrize(
    ("passes", "fails", "reason"),
    [
        ({"min_visits": 4}, {"min_visits": 5}, "fewer than 5 visits"),
        ({"season_start": "12-20"}, {"season_start": "12-19"}, "no visit by 12-19"),
        ({"season_start": "01-02"}, {"season_start": "2021-10-01"}, "no visit by 2021-10-01"),
        ({"season_end": "01-25"}, {"season_end": "01-26"}, "no visit on or after 01-26"),
        ({"season_end": "12-31"}, {"season_end": "02-29"}, "no visit on or after 02-29"),
        ({"max_gap_days": 15}, {"max_gap_days": 14}, "a gap over 14 days"),
        ({"max_long_gaps": 2}, {"max_long_gaps": 1}, "more than 1 of its gaps over ten days"),
    ],
)
def test_an_unqualified_site_says_which_rule_it_failed(passes, fails, reason):
    table = visits([0, 10, 21, 36], [1, 2, 3, 0])  # 20 December to 25 January
    assert gf.area_under_curve(table, **passes)["qualified"].item()
    site = gf.area_under_curve(table, **fails).iloc[0]
    assert (site["qualified"], site["reason"]) == (False, reason)
    assert np.isnan(site["spawners"])


def test_a_january_visit_with_last_years_date_is_refused():
    with pytest.raises(gf.InputError, match="mistyped"):
        gf.area_under_curve(visits([0, 7, 14 - 365], [1, 2, 3]))
    with pytest.raises(gf.InputError, match="not in one season"):
        gf.area_under_curve(visits([14 - 365, 0, 7], [3, 1, 2]))


@pytest.mark.parametrize(
    "options",
    [{"observer_efficiency": 75}, {"min_visits": 1}, {"season_end": "Jan"}, {"tail": -1}],
)
def test_bad_options_are_named(options):
    with pytest.raises(gf.InputError, match=next(iter(options))):
        gf.area_under_curve(visits([0, 7], [1, 2]), **options)
