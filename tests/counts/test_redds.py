import numpy as np
import pandas as pd
import pytest

import geoframe as gf

START = pd.Timestamp("2021-12-01")


def test_redd_life_is_the_mean_by_stratum_where_every_redd_was_seen_to_go():
    days = np.array([7, 14, 14, 35, 21, 28])
    redds = pd.DataFrame({"site_id": list("aaaabb"), "flagged": START})
    redds["gone"] = START + pd.to_timedelta(days, "D")
    life = gf.redd_life(redds, sites=pd.DataFrame({"site_id": ["a", "b"], "stratum": ["x", "y"]}))
    assert life["days"].tolist() == pytest.approx([17.5, 24.5])
    assert life["standard_error"].tolist() == pytest.approx([days[:4].std(ddof=1) / 2, 3.5])


def test_redds_still_visible_do_not_shorten_the_life():
    rng = np.random.default_rng(1)
    life, watched = rng.integers(10, 41, 3000), rng.integers(5, 60, 3000)
    redds = pd.DataFrame({"flagged": START, "gone": START + pd.to_timedelta(life, "D")})
    redds["last_seen"] = (START + pd.to_timedelta(watched, "D")).where(life > watched)
    redds["gone"] = redds["gone"].where(life <= watched)
    found = gf.redd_life(redds).iloc[0]
    assert found["days"] == pytest.approx(25, abs=3.5 * found["standard_error"])
    assert life[life <= watched].mean() < 25 - 3.5 * found["standard_error"]


@pytest.mark.parametrize("gone", [None, "2021-11-30"])
def test_a_redd_needs_a_later_date(gone):
    with pytest.raises(gf.InputError, match='row 2, column "gone"'):
        gf.redd_life(pd.DataFrame({"flagged": [START], "gone": [gone]}))
