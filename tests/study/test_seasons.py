import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.counts.selection import Selection
from geoframe.errors import recorded_warnings
from geoframe.stats.estimate import Estimate, as_estimate
from geoframe.study.runs import runs_table, terminal_runs
from geoframe.study.seasons import check_known_escapements, gather, side_by_side, spawners_of
from geoframe.study.totals import Total, from_creel

ANY = Selection()


def total(method, value, quantity="spawners", species="chinook", year=2002, **more):
    passing = method.startswith(("marks", "weir"))
    return Total(
        method, quantity, as_estimate(method, value), species, year, passing=passing, **more
    )


def gathered(*totals, chosen=None, wanted=ANY):
    with recorded_warnings() as said:
        seasons = gather(totals, chosen, wanted, None)
        runs = terminal_runs(seasons, None)
    return seasons, runs, " ".join(said)


@pytest.mark.parametrize(("chosen", "percent_over"), [("redds", 15), ("curve", 83)])
def test_the_hoko_in_1987(chosen, percent_over):
    methods = {"marks": 1506, "redds": 1306, "curve": 822}
    seasons, _, said = gathered(*(total(m, n) for m, n in methods.items()), chosen=chosen)
    table = side_by_side(seasons).set_index("method")
    assert round(100 * (table.loc["marks", "ratio"] - 1)) == percent_over
    assert table.index[table["stands"] == "yes"].tolist() == [chosen]
    assert not said


@pytest.mark.parametrize("unlike", [{"species": "coho"}, {"year": 2003}])
def test_other_fish_are_neither_compared_nor_added(unlike):
    others = total("curve", 800, **unlike), total("creel", (90, 9), "harvest", **unlike)
    for other in others:
        seasons, runs, said = gathered(total("marks", (1500, 100)), other)
        assert seasons[0].escapement.method == "marks"
        assert (side_by_side(seasons)["ratio"] == 1).all()
        assert not runs
        assert f'"{other.method}" is of' in said


def test_redds_are_not_set_against_fish_and_never_stand_before_them():
    seasons, _, _ = gathered(total("flown", 600, "redds"), total("weir", 1500))
    table = side_by_side(seasons).set_index("method")
    assert np.isnan(table.loc["flown", "ratio"])
    assert "redds are not compared with spawners" in table.loc["flown", "note"]
    assert not gathered(total("flown", 600, "redds"), total("creel", 9, "harvest"))[1]


def test_a_total_that_names_no_fish_is_of_the_only_ones_named_and_says_so():
    silent = total("marks", 1500, species=None, year=None)
    seasons, _, _ = gathered(silent, total("curve", 750, species="Chinook salmon"))
    table = side_by_side(seasons)
    assert table["ratio"].tolist() == [1, 0.5]
    assert "taken to be of 2002" in table["note"][0]
    seasons, _, said = gathered(silent, total("curve", 750), total("curve", 900, year=2003))
    assert (side_by_side(seasons)["ratio"] == 1).all()
    assert "Give its year" in said


def test_the_latest_year_of_the_first_method_leads_unless_another_is_wanted():
    totals = [total("marks", 10, year=y) for y in (2001, 2002)] + [total("curve", 9, year=2003)]
    assert gathered(*totals)[0][0].first.year == 2002
    assert gathered(*totals, chosen="curve")[0][0].first.year == 2003
    seasons = gathered(*totals, wanted=Selection(year=2001))[0]
    assert seasons[0].first.year == 2001
    assert spawners_of(seasons, Selection("king", 2003)).method == "curve"
    assert spawners_of(seasons, Selection("coho", 2003)) is spawners_of(seasons, ANY) is None
    with pytest.raises(gf.InputError, match="only of"):
        gathered(*totals, wanted=Selection(year=1999))


def test_of_two_marking_sites_neither_stands_until_one_is_chosen():
    totals = total("marks (net)", 13_064), total("marks (weir)", 10_477), total("c", 9, "harvest")
    seasons, runs, said = gathered(*totals)
    assert (seasons[0].escapement, runs) == (None, [])
    assert "Choose among" in said
    assert gathered(*totals, chosen="marks (weir)")[1][0].total.value.estimate == 10_486
    with pytest.raises(gf.InputError, match="Choose among"):
        gathered(*totals, chosen="marks")


def test_the_umpqua_in_2002():
    harvest = total("creel", 948, "harvest", in_escapement=False)
    _, runs, said = gathered(total("marks", (13_064, 2093)), harvest)
    run = runs_table(runs).iloc[-1]
    assert (run["estimate"], run["standard_error"]) == (14_012, 2093)
    assert (100 * run[["harvest_rate", "harvest_rate_se"]]).astype(float).round(2).tolist() == [
        *(6.77, 1.01)
    ]
    assert not said


def test_fish_taken_above_the_marking_site_count_once_with_the_errors_of_a_simulation():
    means, errors = [5000, 900, 700], [200, 90, 80]
    passed, above, below = np.random.default_rng(1).normal(means, errors, (200_000, 3)).T
    seasons, (run,), _ = gathered(
        total("marks", (5000, 200)),
        total("river", (900, 90), "harvest", in_escapement=True),
        total("bay", (700, 80), "harvest", in_escapement=False),
        total("broodstock", 100, "removals", in_escapement=True),
    )
    expected = (
        (seasons[0].escapement.value, 4000, passed - above - 100),
        (run.total.value, 5700, passed + below),
        (run.rate, 1600 / 5700, (above + below) / (passed + below)),
    )
    for found, value, draws in expected:
        assert found.estimate == pytest.approx(value)
        assert found.standard_error == pytest.approx(draws.std(), rel=0.01)
        inside = np.mean((found.lower < draws) & (draws < found.upper))
        assert inside == pytest.approx(0.95, abs=0.004)
    table = runs_table([run])
    assert table["estimate"][:-1].sum() == table["estimate"].iloc[-1]


def test_a_harvest_of_unknown_place_is_warned_of_only_beside_a_count_of_passing_fish():
    harvest = total("creel", (900, 90), "harvest")
    assert "count twice" in gathered(total("marks", (5000, 200)), harvest)[2]
    above = total("creel", (900, 90), "harvest", in_escapement=True)
    for taken in (harvest, above):
        seasons, (run,), said = gathered(total("redd surveys", (5000, 200)), taken)
        assert (seasons[0].escapement.value.estimate, run.total.value.estimate) == (5000, 5900)
        assert not said


def test_what_cannot_be_is_refused():
    with pytest.raises(gf.InputError, match="cannot be among"):
        gathered(total("weir", 50), total("creel", 60, "harvest", in_escapement=True))
    with pytest.raises(gf.InputError, match="twice"):
        gathered(total("weir", 50), total("weir", 60))


def test_a_calibration_on_another_escapement_than_the_reports_is_warned_of():
    seasons = gathered(total("marks", 1500.4), total("marks", 900, year=2001))[0]
    known = pd.DataFrame({"year": [2000, 2001, 2002], "escapement": [5, 1000, 1500]})
    with recorded_warnings() as said:
        check_known_escapements(known, seasons, None)
    assert len(said) == 1
    assert "2001 to be 1,000" in said[0]


def test_a_harvest_with_no_estimate_is_neither_added_nor_taken_off():
    strata = pd.DataFrame({"area": ["bay", "gorge"], "estimate": np.nan})
    harvest = Estimate(*[np.nan] * 4, strata, {"species": "chinook", "year": 2002})
    seasons, runs, said = gathered(total("marks", (1500, 100)), from_creel(harvest, None, False))
    assert (seasons[0].escapement.value.estimate, runs) == (1500, [])
    assert "no terminal run" in said
    for above in (True, ["gorge"]):
        with pytest.raises(gf.InputError, match="escapement cannot be worked out"):
            from_creel(harvest, None, above)
