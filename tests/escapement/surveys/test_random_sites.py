from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import geoframe as gf
from tests.rivers import MILE, layer, parallel


def frame_of(*miles, **columns):
    lines = parallel(*miles, **columns)
    return gf.read_frame(lines, reach_id="reach_id", stratum="stratum", habitat_miles="miles")


def visits_of(spawners, year=2021):
    """Visits across New Year that give these spawners by site, at 10 days' residence."""
    dates = [f"{year}-12-20", f"{year}-12-30", f"{year + 1}-01-09"]
    rows = [(site, day, n * (day == dates[1])) for site, n in spawners.items() for day in dates]
    return pd.DataFrame(rows, columns=["site_id", "date", "live"])


def run(sample, spawners, **options):
    options = {"visits": visits_of(spawners), "residence_days": 10, **options}
    return gf.estimate_escapement(sample, **options)


def total(results, column="estimate"):
    return results.estimates[column].iloc[-1]


def outcomes(results):
    return results.tables["Input rows"].groupby("outcome")["rows"].sum().to_dict()


@pytest.fixture
def sample():
    """Eight sites of five miles each, two on each reach."""
    columns = {"basin": list("nnss"), "district": "coast"}
    return gf.draw(frame_of(10, 10, 10, 10, **columns), 8, method="network", seed=1)


@pytest.fixture
def spawners(sample):
    return dict(zip(sample.sites["site_id"], [4, 0, 9, 2, 7, 1, 0, 5], strict=True))


def test_roll_ups_divide_the_total_and_are_marked_against_the_goal(sample, spawners):
    results = run(sample, spawners, by=["basin", ["district", "basin"]], goal=0.9, interval="t")
    sites = results.sites.merge(sample.frame.reaches[["reach_id", "basin"]])
    table = results.tables["Spawners by basin"]
    assert table["basin"].tolist() == ["n", "s", "total"]
    assert table["miles"].tolist() == pytest.approx([20, 20, 40])
    assert table["estimate"][:2].tolist() == pytest.approx(
        20 * sites.groupby("basin")["density"].mean()
    )
    np.testing.assert_allclose(
        table["relative_precision"], [3.182446, 3.182446, 2.364624] * table["cv"], rtol=1e-6
    )
    assert set(table["meets_goal"]) == {"yes", "no"}
    assert ((table["meets_goal"] == "yes") == (table["relative_precision"] <= 0.9)).all()
    assert results.tables["Spawners by district / basin"].iloc[0, 0] == "coast / n"


def test_zero_blank_denied_and_assumed_zero_stay_apart_and_every_row_is_accounted_for(
    sample, spawners
):
    a, zero, blank, denied, assumed, foreign, murky, b = spawners
    visits = visits_of({a: 4, zero: 0, blank: np.nan, denied: 3, murky: 1, b: 5})
    visits["visibility"] = np.where(visits["site_id"] == murky, "none", "good")
    status = pd.DataFrame({"site_id": [denied, assumed, foreign, a, denied]})
    status["status"] = ["denied", "assume_zero", "non_target", None, "denied"]
    results = run(sample, {}, visits=pd.concat([visits, visits[:1]]), status=status)
    assert results.sites["status"].tolist() == [
        *("surveyed", "surveyed", "inaccessible", "denied"),
        *("assume_zero", "non_target", "unqualified", "surveyed"),
    ]
    assert total(results) == pytest.approx(40 / 6 * 4 / 3 * 9)
    assert total(results, "habitat_miles") == pytest.approx(40 * 5 / 6)
    assert total(results, "occupied_miles") == pytest.approx(40 / 6 * 4 / 3 * 2)
    assert outcomes(results) == {
        "used": 9 + 3,
        "blank": 3 + 1,
        "no visibility": 3,
        "its site is denied": 3,
        "repeats an earlier row": 2,
    }


@pytest.mark.parametrize(
    ("reason", "rule", "miles"),
    [(None, "segment", 0.4), ("Barrier", "segment", 1), ("barrier", "reach", 10)],
)
def test_surveyed_miles_and_both_barrier_rules(sample, spawners, reason, rule, miles):
    row = {"site_id": next(iter(spawners)), "status": "surveyed", "reason": reason}
    status = pd.DataFrame([{**row, "surveyed_miles": 0.4}])
    results = run(sample, spawners, status=status, barrier_rule=rule)
    assert total(results) == pytest.approx(5 * (4 / miles + 24))


def test_a_pps_site_walked_on_an_alternate_takes_its_miles_and_its_place():
    sample = gf.draw(frame_of(2.8), 1, method="pps", cutting="1998", seed=1)
    site = sample.sites.iloc[0]
    other = sample.alternates[~np.isclose(sample.alternates["miles"], site["segment_miles"])]
    status = other[["site_id", "segment_id"]][:1].assign(status="surveyed")
    results = run(sample, {site["site_id"]: 6}, status=status)
    assert total(results) == pytest.approx(2.8 * 6 / other["miles"].iloc[0])
    assert results.segments["segment_id"].tolist() == status["segment_id"].tolist()
    assert results.sites.distance(results.segments).item() < 0.01
    with pytest.raises(gf.InputError, match="nor one of its alternates"):
        run(sample, {site["site_id"]: 6}, status=status.assign(segment_id="z_1"))


def test_a_reserve_called_up_on_a_walked_segment_shares_its_counts_and_miles():
    sample = gf.draw(frame_of(2), 2, oversample=1, seed=1)
    *base, reserve = sample.sites.itertuples()
    twin, other = sorted(base, key=lambda site: site.segment_id != reserve.segment_id)
    status = pd.DataFrame({"site_id": [twin.site_id, other.site_id, reserve.site_id]})
    status["status"] = ["surveyed", "denied", "surveyed"]
    results = run(sample, {twin.site_id: 3}, status=status.assign(surveyed_miles=[0.5, None, None]))
    assert (total(results), total(results, "sites")) == (pytest.approx(12), 2)


def test_census_reaches_add_no_variance_and_index_reaches_nothing():
    sample = gf.draw(frame_of(20, 3, 4), 4, census=["b", "c"], index=["a"], seed=1)
    random = dict(zip(sample.sites.query("use == 'base'")["site_id"], [1, 2, 3, 6], strict=True))
    results = run(sample, {**random, "census-b": 30, "index-a": 990}, variance="independent")
    assert total(results) == pytest.approx(60 + 30)
    assert total(results, "standard_error") == pytest.approx(20 * np.std([1, 2, 3, 6], ddof=1) / 2)
    assert total(results, "miles_not_covered") == pytest.approx(4)
    assert total(results, "density") == pytest.approx(90 / 23)
    assert results.reaches["spawners"].tolist() == pytest.approx([60, 30, np.nan], nan_ok=True)
    assert results.reaches["basis"].tolist() == ["part_walked", "walked", "not_covered"]
    assert "index" in results.segments["basis"].tolist()


def test_post_strata_give_each_class_its_own_miles_on_the_map():
    sample = gf.draw(frame_of(13, 27, land=["farm", "forest"]), 8, method="network", seed=1)
    sites = sample.sites.assign(fish=np.where(sample.sites["reach_id"] == "a", 2, 10))
    results = run(sample, sites.set_index("site_id")["fish"], post_stratify="land")
    assert results.reaches["spawners"].tolist() == pytest.approx([26, 270])
    assert total(results) == pytest.approx(296)
    assert total(results, "standard_error") == pytest.approx(0, abs=1e-6)


def test_wild_spawners_carry_the_error_of_the_scales(sample, spawners):
    scales = pd.DataFrame({"basin": ["n", "s"], "wild_scales": [30, 9], "scales_read": [40, 10]})
    results = run(sample, spawners, wild=scales, wild_by="basin", by="basin")
    fish, wild, hatchery = (
        results.tables[f"{kind} by basin"].iloc[0] for kind in ("Spawners", "Wild", "Hatchery")
    )
    n, v, vp = fish["estimate"], fish["standard_error"] ** 2, 0.75 * 0.25 / 39
    assert (wild["estimate"], hatchery["estimate"]) == pytest.approx((0.75 * n, 0.25 * n))
    assert wild["standard_error"] ** 2 == pytest.approx(n**2 * vp + 0.75**2 * v - vp * v)
    known = run(sample, spawners, wild_fraction={"n": 0.75, "s": 0.9}, wild_by="basin")
    assert known.tables["Wild by basin"]["standard_error"][0] == pytest.approx(0.75 * v**0.5)
    with pytest.raises(gf.InputError, match='no wild fraction for "s"'):
        run(sample, spawners, wild=scales[:1], wild_by="basin")


def test_jacks_have_their_own_total(sample, spawners):
    visits = visits_of(spawners)
    results = run(sample, {}, visits=visits.assign(jacks=visits["live"].clip(upper=1)))
    assert total(results) == pytest.approx(140)
    assert results.tables["Jacks by stratum"]["estimate"].iloc[-1] == pytest.approx(30)


def test_new_redds_and_visible_redds_over_their_life(sample, spawners):
    visits = visits_of(spawners)
    new = run(sample, {}, visits=visits.rename(columns={"live": "new_redds"}), adults_per_redd=2.5)
    assert (new.quantity, total(new)) == ("redds", pytest.approx(140))
    assert new.tables["Adults by stratum"]["estimate"].iloc[-1] == pytest.approx(350)
    flagged = pd.DataFrame({"flagged": "2021-12-01", "gone": ["2021-12-11", "2021-12-31"]})
    visits = visits.rename(columns={"live": "visible_redds"})
    assert total(run(sample, {}, visits=visits, flagged_redds=flagged)) == pytest.approx(70)


def test_points_are_never_divided_by_more_than_their_segment():
    sample = gf.draw(frame_of(1), 1, seed=1)
    points = layer(*shapely.points([(0.1 * MILE, 0), (0.9 * MILE, 0)]))
    status = sample.sites[["site_id"]].assign(status="surveyed", surveyed_miles=1.4)
    assert total(gf.estimate_escapement(sample, points=points, status=status)) == pytest.approx(2)
    with pytest.warns(gf.DataWarning, match="spread over more than its surveyed_miles"):
        gf.estimate_escapement(sample, points=points, status=status.assign(surveyed_miles=0.5))


def test_a_blank_visits_sheet_gives_no_estimate_and_never_zero(sample):
    blank = sample.sites[["site_id"]].assign(date=None, live=None)
    with pytest.warns(gf.DataWarning, match="no usable count"):
        assert np.isnan(total(gf.estimate_escapement(sample, visits=blank)))
    with pytest.raises(gf.InputError, match="no usable count"):
        gf.estimate_escapement(sample, visits=blank, status=blank[:2].assign(status="assume_zero"))


def test_visits_must_be_of_the_year_that_was_asked_for(sample, spawners):
    with pytest.raises(gf.InputError, match="from 2021, but the year is 2020"):
        run(sample, spawners, year=2020)
    mistyped = visits_of(spawners).replace("2022-01-09", "2021-01-09")
    with pytest.raises(gf.InputError, match='row 4, column "date": found "2021-01-09"'):
        run(sample, {}, visits=mistyped)


def test_panels_need_a_year_and_earlier_results_make_a_series(geoframe):
    sample = gf.draw(frame_of(60), 4, panels=(1, 3), seed=1)
    sample.save("draw.gpkg")
    seasons = [
        visits_of(dict.fromkeys(sample.for_year(year).sites["site_id"], fish), year)
        for year, fish in ((2021, 1), (2022, 3))
    ]
    pd.concat(seasons).to_csv("visits.csv", index=False)
    command = ("estimate", "draw.gpkg", "--visits", "visits.csv", "--residence-days", 10)
    assert "--year" in geoframe(*command, status=2).stderr
    geoframe(*command, "--year", 2021, "-o", "first")
    geoframe(*command, "--year", 2022, "--earlier", "first")
    results = gf.read_results("results")
    assert results.series["year"].tolist() == [2021, 2022]
    assert results.series["estimate"].tolist() == pytest.approx([60, 180])
    assert outcomes(results) == {"used": 12, "of another season": 12}
    assert len(pd.read_csv("results/site_outcomes.csv")) == 4
    assert Path("results/series.png").exists()


def warned(results, words):
    return any(words in warning for warning in results.warnings)


def test_statuses_that_list_only_the_exceptions_leave_the_other_sites_points_counted(sample):
    site_id = sample.sites["site_id"]
    status = pd.DataFrame({"site_id": site_id[:1], "status": "assume_zero"})
    results = gf.estimate_escapement(sample, points=sample.sites, status=status)
    assert total(results) == pytest.approx(7 * 5)
    assert warned(results, f'1 point not counted, being in site "{site_id[0]}"')

    status = pd.DataFrame({"site_id": site_id[:2], "status": ["assume_zero", "surveyed"]})
    results = gf.estimate_escapement(sample, points=sample.sites, status=status)
    assert results.sites["status"].tolist()[2:] == ["inaccessible"] * 6


def test_habitat_miles_are_the_frames_less_those_that_are_not_habitat():
    frame = frame_of(10, 10, 10, 10, chance=[1, 2, 3, 5])
    sample = gf.draw(frame, 6, intensity="chance", seed=1)
    counts = dict.fromkeys(sample.sites["site_id"], 3)
    results = run(sample, counts)
    assert results.sites["weight"].sum() != pytest.approx(40)
    assert (total(results, "habitat_miles"), total(results, "habitat_miles_se")) == (40, 0)
    assert total(results, "occupied_miles") <= 40
    results = run(sample, counts, status=sample.sites[["site_id"]][:1].assign(status="non_target"))
    assert total(results, "habitat_miles") == pytest.approx(40 - sample.sites["weight"][0])


def test_zeros_left_out_and_a_run_cut_short_are_warned_of(sample):
    weeks = pd.DataFrame({"date": pd.date_range("2021-11-01", periods=6, freq="7D")})
    visits = sample.sites[["site_id"]].merge(weeks.assign(live=[0, 1, 4, 9, 3, 0]), how="cross")
    assert not run(sample, {}, visits=visits).warnings
    assert warned(run(sample, {}, visits=visits.query("live > 0")), 'counts of "live" is 0')
    early = visits[visits["date"] < "2021-11-25"]
    assert warned(run(sample, {}, visits=early), "last live counts add up to 100 %")
    both = visits.assign(new_redds=visits["live"], live=visits["live"][1:])
    assert warned(run(sample, {}, visits=both), 'have more of "new_redds"')


@pytest.mark.parametrize("columns", [{"Miles Surveyed": 0.5}, {"km_walked": 0.804672}])
def test_a_header_that_plainly_gives_the_length_walked_is_used(sample, spawners, columns):
    status = sample.sites[["site_id"]].assign(status="surveyed", **columns)
    assert total(run(sample, spawners, status=status)) == pytest.approx(280)


@pytest.mark.parametrize("header", ["survey_length", "pct_surveyed"])
def test_a_header_that_may_give_the_length_walked_is_asked_about(sample, spawners, header):
    status = sample.sites[["site_id"]].assign(status="surveyed", **{header: 50})
    with pytest.raises(gf.InputError, match=f'"{header}" may'):
        run(sample, spawners, status=status)
    dismissed = {"path": status, "columns": {"surveyed_miles": ""}}
    assert total(run(sample, spawners, status=dismissed)) == pytest.approx(140)


def test_a_very_short_walk_is_warned_of(sample, spawners):
    status = sample.sites[["site_id"]].assign(status="surveyed", surveyed_miles=0.05)
    assert warned(run(sample, spawners, status=status), "under a tenth")


def test_a_multipliers_error_enters_every_total_once(sample, spawners):
    plain = run(sample, spawners, by="basin")
    results = run(sample, spawners, by="basin", residence_days_se=2)
    before, after = (each.tables["Spawners by basin"] for each in (plain, results))
    added = after["standard_error"] ** 2 - before["standard_error"] ** 2
    assert added.tolist() == pytest.approx((0.2 * before["estimate"]) ** 2)
    assert (after["upper"] > before["upper"]).all()


def test_the_error_of_adults_per_redd_reaches_adults_and_wild_fish_but_not_redds(sample, spawners):
    visits = visits_of(spawners).rename(columns={"live": "new_redds"})
    results = gf.estimate_escapement(
        sample, visits=visits, adults_per_redd_se=0.5, wild_fraction=0.8
    )
    assert total(results, "cv") == total(gf.estimate_escapement(sample, visits=visits), "cv")
    for kind in ("Adults", "Wild"):
        cv = results.tables[f"{kind} by stratum"]["cv"].iloc[-1]
        assert cv == pytest.approx(np.hypot(total(results, "cv"), 0.25))


def test_points_of_one_species_count_as_many_redds_as_they_say(sample):
    points = sample.sites[["geometry"]].assign(species=["Coho", "Chum"] * 4, count=3)
    with pytest.raises(gf.InputError, match="--species"):
        gf.estimate_escapement(sample, points=points)
    results = gf.estimate_escapement(sample, points=points, species="coho")
    assert total(results) == pytest.approx(4 * 3 * 5)
    assert outcomes(results) == {"used": 4, "of another species": 4}


def test_post_strata_of_an_unequal_draw_are_scaled_to_their_known_miles():
    frame = frame_of(13, 27, 10, land=["farm", "forest", "forest"], chance=[3, 1, 1])
    sample = gf.draw(frame, 8, method="network", intensity="chance", census=["c"], seed=1)
    assert sample.sites["weight"].sum() != pytest.approx(50, abs=0.5)
    fish = sample.sites.set_index("site_id")["reach_id"].map({"a": 2, "b": 10, "c": 7})
    results = run(sample, fish, post_stratify="land")
    assert results.reaches["spawners"].tolist() == pytest.approx([26, 270, 7])
    assert total(results) == pytest.approx(303)
    assert any("went by its chance" in sentence for sentence in results.methods)


def test_the_methods_tell_of_reserves_and_of_a_census_walked_in_part():
    sample = gf.draw(frame_of(20, 4), 6, oversample=1, census=["b"], seed=1)
    sites = sample.sites.set_index("site_id")
    status = sites[[]].assign(status="surveyed", surveyed_miles=sites["use"].map({"census": 2}))
    results = run(sample, dict.fromkeys(sites.index, 3), status=status.reset_index())
    assert total(results) == pytest.approx(20 * 3 + 3 * 4 / 2)
    for words in ("Reserves were used", "count over those", "expanded to its whole length"):
        assert words in " ".join(results.methods)


def test_rows_of_another_season_may_name_retired_sites_and_call_up_no_reserve():
    sample = gf.draw(frame_of(20), 4, oversample=1, seed=1)
    *base, zero, reserve = sample.sites["site_id"]
    past = visits_of({"retired": 9}, year=2020)
    unseen = pd.DataFrame([{"site_id": reserve, "date": "2020-12-30", "visibility": "none"}])
    visits = pd.concat([past, unseen, visits_of(dict.fromkeys(base, 4))])
    status = pd.DataFrame(
        {"site_id": ["retired", zero], "status": "assume_zero", "year": [2020, 2021]}
    )
    assert total(run(sample, {}, visits=visits, status=status, year=2021)) == pytest.approx(60)
    with pytest.raises(gf.InputError, match="no such site"):
        run(sample, {}, visits=visits, year=2020)


def test_the_methods_name_the_year_of_the_panels():
    sample = gf.draw(frame_of(40), 4, panels=(1, 3), seed=1)
    due = sample.for_year(2021)
    for design in (sample, due):
        results = run(design, dict.fromkeys(due.sites["site_id"], 2), year=2021)
        assert "Only the panels due in 2021 are used." in results.methods


def test_a_short_length_among_the_statuses_is_asked_about(sample, spawners):
    status = sample.sites[["site_id"]].assign(status="surveyed", Miles=1.0)
    assert total(run(sample, spawners, status=status)) == pytest.approx(5 * 28)
    status.loc[0, "Miles"] = 0.5
    with pytest.raises(gf.InputError, match='"Miles" may mean "surveyed_miles"'):
        run(sample, spawners, status=status)
