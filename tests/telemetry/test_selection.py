"""Tables that hold other species and seasons, and codes that were used again."""

import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import LOCAL, MILE
from tests.telemetry.test_tracking import ON_STEM, SPAWNER, river, tables  # noqa: F401


@pytest.fixture
def strata(river):  # noqa: F811
    def run(tags, fixes, **options):
        return (
            gf.track_tags(river, tags, fixes, fixes_crs=LOCAL, **options).fates["stratum"].tolist()
        )

    return run


@pytest.fixture
def two_years():
    """Tag 1 spawns in the creek in 2025, and on another fish in the stem in 2026."""
    (tags, fixes), (_, later) = tables(SPAWNER), tables(ON_STEM)
    later["date"] += pd.DateOffset(years=1)
    return pd.concat([tags, tags.assign(date="2026-10-01")]), pd.concat([fixes, later])


@pytest.mark.parametrize("dated", [True, False])
def test_a_code_used_again_is_another_fish(strata, two_years, dated):
    tags, fixes = two_years
    if not dated:
        tags = tags.drop(columns="date").assign(year=[2025, 2026])
    with pytest.raises(gf.InputError, match="--year"):
        strata(tags, fixes)
    assert [strata(tags, fixes, year=year) for year in (2025, 2026)] == [["side"], ["main"]]


def test_undated_tags_take_their_season_from_their_fixes(strata, two_years):
    fixes = two_years[1].assign(tag_id=lambda rows: rows["date"].dt.year)
    tags = pd.DataFrame({"tag_id": [2025, 2026]})
    with pytest.raises(gf.InputError, match="--year"):
        strata(tags, fixes)
    assert strata(tags, fixes, year=2026) == ["main"]


@pytest.mark.parametrize("named", [0, 1])
def test_either_table_may_name_the_species(strata, named):
    both = list(tables(SPAWNER, ON_STEM))
    both[named]["species"] = both[named]["tag_id"].map({1: "Coho", 2: "Chinook"})
    with pytest.raises(gf.InputError, match="--species"):
        strata(*both)
    assert strata(*both, species="coho") == ["side"]
    assert strata(*both, species="all") == ["side", "main"]


def test_one_code_on_two_species_at_once_is_refused(strata):
    tags, fixes = tables(SPAWNER)
    tags = pd.concat([tags.assign(species="Coho"), tags.assign(species="Chinook")])
    with pytest.raises(gf.InputError, match="another species has it"):
        strata(tags, fixes, species="coho")


def test_where_on_the_tags_carries_over_to_their_fixes(strata):
    tags, fixes = tables(SPAWNER, ON_STEM, sex=["F", "M"])
    with pytest.warns(gf.DataWarning, match='does not select tag "1"'):
        assert strata({"path": tags, "where": "sex = 'M'"}, fixes) == ["main"]


def test_plain_headers_are_used_and_a_doubtful_one_is_asked_about(strata):
    tags, fixes = tables(SPAWNER)
    headers = {"tag_id": "Tag Code", "date": "Timestamp"}
    assert strata(tags.rename(columns=headers), fixes.rename(columns=headers)) == ["side"]
    with pytest.raises(gf.InputError, match='"Status" may mean "activity"'):
        strata(tags, fixes.rename(columns={"activity": "Status"}))


def test_times_in_several_zones_are_put_in_their_true_order(river):  # noqa: F811
    clock = ["07:00:00-07:00", "16:00:00Z", "11:00:00-07:00", "20:00:00Z", "15:00:00-07:00"]
    fixes = pd.DataFrame({"tag_id": 1, "date": [f"2025-10-05T{time}" for time in clock], "y": 0})
    fixes["x"] = [mile * MILE for mile in range(2, 7)]
    tags = pd.DataFrame({"tag_id": [1], "date": "2025-10-05T12:00:00Z", "x": MILE, "y": 0})
    fish = gf.track_tags(river, tags, fixes, fixes_crs=LOCAL).fates.iloc[0]
    assert (fish["travelled_miles"], fish["fixes_left_out"]) == pytest.approx((5, 0), abs=1e-3)
