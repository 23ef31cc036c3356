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
