import warnings

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.file import read_results, write_results
from geoframe.escapement.map import density_map, seasons_side_by_side
from geoframe.escapement.prediction.small_groups import SMALL_GROUPS
from geoframe.revision.proposals import with_evidence
from tests.rivers import LOCAL, MILE, layer, line

pytestmark = pytest.mark.filterwarnings("ignore::geoframe.DataWarning")


def river(top=40.3):
    """A main stream that runs west, and three creeks. Fish thicken to the east."""
    lines = [line((0, 0), (10, 0)), line((20, 0), (10, 0)), line((20, 0), (top, 0))]
    lines += [line((10, 0), (10, 6.8)), line((20, 0), (20, 2)), line((20, 0), (20, -2.4))]
    columns = {
        "reach_id": ["low", "mid", "top", "elk", "fox", "owl"],
        "stratum": ["west", "west", "east", "west", "east", "east"],
        "basin": ["main", "main", "main", "elk", "fox", "owl"],
        "gravel": [1, 2, 3, 1, 2, 2],
    }
    # A CRS with a code is much quicker to store.
    frame = layer(*lines, **columns).to_crs(32610)
    return gf.read_frame(frame, reach_id="reach_id", stratum="stratum", mouths=[(-123, 45)])


def estimate(sample, fish=lambda east: east**2 / 20, status=None, year=2025, **options):
    sites = (sample.for_year(year) if sample.design.panels else sample).sites
    sites = sites[sites["use"] != "over"]
    redds = (fish(sites.geometry.to_crs(LOCAL).x / MILE) * sites["segment_miles"]).round()
    visits = sites[["site_id"]].assign(date=f"{year}-11-10", new_redds=redds)
    statuses = sites[["site_id"]].assign(status="surveyed")
    statuses = statuses if status is None else status(statuses.reset_index(drop=True))
    return gf.estimate_escapement(
        sample, visits=visits, status=statuses, min_visits=1, year=year, **options
    )


def mapped(table, by):
    return (table["predicted"] * table["miles"]).groupby(table[by]).sum()


def troubled(status):
    """Zeros in the west leave the fish's pattern to be seen."""
    status.loc[status.index[status["site_id"].str.startswith("west")][-3:], "status"] = [
        "denied",
        "assume_zero",
        "non_target",
    ]
    return status.assign(surveyed_miles=np.where(status.index == 4, 0.5, np.nan))


def on_alternate(sample):
    second = sample.alternates.iloc[0]
    return lambda status: status.assign(
        segment_id=pd.Series(second["segment_id"], status.index).where(
            status["site_id"] == second["site_id"]
        )
    )


DRAWS = {
    "grts": lambda frame: gf.draw(frame, 20, seed=1),
    "pps": lambda frame: gf.draw(frame, 20, method="pps", cutting="1998", seed=1),
    "panels": lambda frame: gf.draw(frame, 20, panels=[1, 3], seed=1),
    "fixed": lambda frame: gf.draw(frame, 20, census=["fox"], index=["elk"], seed=1),
    "carried": lambda frame: gf.carry_over(gf.draw(frame, 20, seed=1), river(43.9), seed=1),
    "imported": lambda frame: gf.import_sample(
        gf.draw(frame, 20, seed=1).sites[["weight", "geometry"]], frame
    ),
}


@pytest.mark.parametrize("kind", DRAWS)
def test_the_map_adds_up_and_the_estimate_stays_with_every_kind_of_draw(kind):
    sample = DRAWS[kind](river())
    status = on_alternate(sample) if kind == "pps" else troubled
    results = estimate(sample, status=status, covariates="gravel")
    plain = estimate(sample, status=status, predict=False)
    pd.testing.assert_frame_equal(results.estimates, plain.estimates)
    pd.testing.assert_frame_equal(results.reaches[plain.reaches.columns], plain.reaches)
    totals = results.estimates.set_index("stratum")["estimate"][:-1]
    lines = results.predictions
    for table in (results.reaches, lines):
        assert mapped(table, "stratum").to_dict() == pytest.approx(totals.to_dict())
        assert (table["predicted_lower"] <= table["predicted"]).all()
        assert (table["predicted"] <= table["predicted_upper"]).all()
    assert lines["miles"].sum() == pytest.approx(results.reaches["miles"].sum())
    top = lines[(lines["reach_id"] == "top") & (lines["basis"] == "predicted")]
    assert top["predicted"].iloc[-1] > 1.5 * top["predicted"].iloc[0]


def test_a_large_group_keeps_its_total_and_small_ones_get_a_predicted_one():
    results = estimate(gf.draw(river(), 20, seed=1), by="basin")
    design = results.tables["Redds by basin"].set_index("basin")["estimate"]
    small = results.tables[SMALL_GROUPS].set_index("group")
    on_map = mapped(results.reaches, "basin")
    # The east has two small basins, which share their own fish. The west has only elk.
    assert on_map[["main", "elk"]].tolist() == pytest.approx(design[["main", "elk"]].tolist())
    shared = ["fox", "owl"]
    assert small["predicted_total"][shared].tolist() == pytest.approx(on_map[shared].tolist())
    assert small["design_estimate"].to_dict() == design[["elk", "fox", "owl"]].to_dict()


def test_a_stratum_without_sites_has_a_predicted_total_and_no_estimate():
    results = estimate(gf.draw(river(), {"west": 0, "east": 12}, seed=1))
    [west] = results.tables[SMALL_GROUPS].itertuples()
    assert np.isnan(west.design_estimate)
    assert west.predicted_total > 0
    assert results.reaches["predicted"][results.reaches["stratum"] == "west"].isna().all()


@pytest.mark.parametrize("fish", [lambda east: east * 0, lambda east: east * 0 + 40])
def test_the_map_is_flat_where_a_prediction_is_no_better(fish):
    results = estimate(gf.draw(river(40), {"west": 0, "east": 2}, seed=1), fish)
    assert "has the average" in results.prediction_note
    assert "predicted" not in set(results.predictions["basis"])
    reaches = results.reaches
    np.testing.assert_allclose(reaches["predicted"], reaches["density"])
    assert "stratum average" in density_map(results, "").layers[2].name


def test_too_many_sites_for_a_prediction_are_warned_of(monkeypatch):
    monkeypatch.setattr("geoframe.escapement.prediction.whole_river._MOST_SITES", 5)
    with pytest.warns(gf.DataWarning, match="takes up to 5 walked segments, not 8"):
        results = estimate(gf.draw(river(), 8, seed=1))
    assert results.predictions is None
    assert "has the average" in results.prediction_note


def test_covariates_are_refused_where_they_would_do_nothing():
    with pytest.raises(gf.InputError, match="predict = false"):
        estimate(gf.draw(river(), 4, seed=1), covariates="gravel", predict=False)


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    """Three seasons on one sample, with elk a census and without fish, as is all below mile 15."""
    sample, paths = gf.draw(river(), 24, census=["elk"], seed=1), []
    with warnings.catch_warnings(action="ignore"):
        for year in (2023, 2024, 2025):
            results = estimate(sample, lambda east: east * (east > 15), year=year, earlier=paths)
            paths = [*paths, tmp_path_factory.mktemp("seasons") / "results.gpkg"]
            write_results(results, paths[-1])
    return sample, [read_results(path) for path in paths]


def test_evidence_covers_every_season_given(seasons):
    sample, (*_, last) = seasons
    evidence = last.evidence.set_index("reach_id")
    assert "the sites of 2023, 2024" in last.prediction_note
    assert evidence.loc[["low", "elk", "top"], "years_walked"].tolist() == [3, 3, 3]
    assert evidence.loc[["low", "elk", "top"], "years_with_fish"].tolist() == [0, 0, 3]
    highest = sample.segments["to_mile"][sample.segments["reach_id"] == "top"].max()
    assert evidence.loc["top", "highest_fish_mile"] == pytest.approx(highest)
    assert evidence.loc["top", "last_with_fish_year"] == 2025


def test_only_stream_walked_empty_with_no_fish_above_is_proposed_for_removal(seasons):
    sample, (_, second, last) = seasons
    assert with_evidence(None, second.evidence, sample.frame).empty
    edits = with_evidence(None, last.evidence, sample.frame)
    assert edits[["reach_id", "miles_at_stake"]].to_numpy().tolist() == [["elk", 6.8]]
    revised = gf.revise_frame(sample.frame, edits.assign(accept="yes"))
    assert "elk" not in set(revised.reaches["reach_id"])
    with pytest.raises(gf.InputError, match="another frame"):
        with_evidence(None, last.evidence, river(43.9))


def test_a_barrier_below_fish_is_flagged(seasons):
    sample, (*_, last) = seasons
    site = sample.sites[sample.sites["reach_id"] == "low"][:1]
    edits = gf.propose_edits(
        sample, site[["site_id"]].assign(status="assume_zero", reason="barrier")
    )
    assert "fish were seen" in with_evidence(edits, last.evidence, sample.frame)["reason"][0]


def test_seasons_side_by_side_share_their_classes(seasons):
    maps = seasons_side_by_side(seasons[1][::-1]).maps
    assert [each.title[:4] for each in maps] == ["2023", "2024", "2025"]
    assert len({tuple(each.layers[-1].symbols) for each in maps}) == 1


def removals_after(first, later, sample, folder):
    """The reaches proposed for removal after three seasons, given their counts."""
    paths = []
    for year, counts in zip((2023, 2024, 2025), (first, later, later), strict=True):
        results = gf.estimate_escapement(sample, **counts(year), year=year, earlier=paths)
        paths = [*paths, folder / f"{year}.gpkg"]
        write_results(results, paths[-1])
    return set(with_evidence(None, results.evidence, sample.frame)["reach_id"])


@pytest.mark.parametrize("column", ["dead", "jacks"])
def test_fish_that_are_not_in_a_sites_value_keep_it_from_removal(column, tmp_path):
    sample = gf.draw(river(), 4, census=["elk", "fox"], seed=1)
    ids = sample.sites[["site_id"]]

    def empty(year):
        return {"visits": pd.concat(ids.assign(date=f"{year}-11-{d}", live=0) for d in (10, 20))}

    def seen(year):
        visits = empty(year)["visits"]
        return {"visits": visits.assign(**{column: visits["site_id"].eq("census-elk") * 3})}

    assert removals_after(seen, empty, sample, tmp_path) & {"elk", "fox"} == {"fox"}


def test_a_redd_above_the_sites_keeps_them_from_removal(tmp_path):
    sample = gf.draw(river(), 8, census=["elk", "fox"], seed=1)
    assert "top" in set(sample.sites["reach_id"])

    def redd_on(reach_id):
        reach = sample.frame.reaches.query("reach_id == @reach_id")
        place = reach.interpolate(0.999, normalized=True).to_frame("geometry")
        return lambda year: {"points": place.assign(year=year)}

    assert removals_after(redd_on("top"), redd_on("fox"), sample, tmp_path) == {"elk"}


def test_a_revisited_sites_own_past_is_no_evidence_for_a_prediction():
    """Each site keeps its density, which says nothing of its neighbours'."""
    frame, rng = river(), np.random.default_rng(1)
    sites = gf.draw(frame, 20, seed=1).sites
    ratios = []
    for _ in range(10):
        now = sites.assign(density=rng.gamma(2, 10, len(sites)))
        ratios.append(gf.predict_density(frame, now, earlier=[now, now]).attrs["error_ratio"])
    assert np.mean(ratios) > 0.9 - 3 * np.std(ratios) / np.sqrt(len(ratios))


def test_a_flat_map_does_not_paint_small_groups_by_their_few_sites():
    noise = np.random.default_rng(1).gamma(2, 10, 20)
    results = estimate(gf.draw(river(), 20, seed=1), lambda east: noise, by="basin")
    assert "did no better" in results.prediction_note
    lines = results.predictions.query("basis == 'stratum_average'")
    assert lines.query("reach_id in ['fox', 'owl']")["predicted"].round(9).nunique() == 1
    assert set(results.tables[SMALL_GROUPS]["group"]) == {"elk", "fox", "owl"}


def test_a_lone_small_group_gets_more_than_a_copy_of_the_designs_total():
    results = estimate(gf.draw(river(), 20, seed=1), by="basin")
    elk = results.tables[SMALL_GROUPS].set_index("group").loc["elk"]
    assert elk["predicted_total"] != pytest.approx(elk["design_estimate"], rel=0.01)


def test_an_earlier_sites_fish_hold_for_all_the_shorter_segments_on_it(tmp_path):
    frame = river()
    coarse = gf.draw(frame, 4, segment_miles=3.4, seed=1)
    write_results(estimate(coarse, lambda east: east * 0 + 5, year=2024), tmp_path / "old.gpkg")
    now = estimate(
        gf.draw(frame, 4, seed=2), lambda east: east * 0, earlier=[tmp_path / "old.gpkg"]
    )
    tops = coarse.segments.groupby("reach_id")["to_mile"].max()
    highest = now.evidence.set_index("reach_id")["highest_fish_mile"][tops.index]
    assert (highest >= tops - 0.05 * 3.4).all()


def test_a_segment_walked_in_part_shows_what_was_found_on_it():
    sample = gf.draw(river(), 20, seed=1)
    results = estimate(sample, lambda east: east * 0 + 17, status=troubled)
    layer = density_map(results, "").layers[-1]
    [part] = layer.features.dropna(subset="miles_walked").itertuples()
    assert part.basis.startswith("Walked in part")
    assert part.redds == pytest.approx(part.found * part.miles / 0.5)
    assert {"miles_walked", "found"} <= set(layer.fields)


def test_a_quarter_of_a_reach_walked_empty_proposes_no_removal(tmp_path):
    sample = gf.draw(river(), 4, census=["elk", "fox"], seed=1)
    ids = sample.sites[["site_id"]]
    ids = ids.assign(coverage=np.where(ids["site_id"] == "census-elk", 0.25, 1), live=0)

    def empty(year):
        return {"visits": pd.concat(ids.assign(date=f"{year}-11-{day}") for day in (10, 20))}

    assert removals_after(empty, empty, sample, tmp_path) & {"elk", "fox"} == {"fox"}


def test_a_recut_segment_is_empty_only_if_the_earlier_walks_cover_it(tmp_path):
    first, paths = gf.draw(river(), 6, seed=1), []
    for year in (2022, 2023, 2024):
        paths.append(tmp_path / f"{year}.gpkg")
        write_results(estimate(first, lambda east: east * 0, year=year), paths[-1])
    shorter = gf.draw(river(), 4, segment_miles=0.7, seed=2)
    empty = estimate(shorter, lambda east: east * 0, earlier=paths).evidence
    pairs = empty.dropna(subset="empty_from_mile").merge(first.segments, on="reach_id")
    inside = pairs.eval("from_mile - empty_from_mile < 0.08 and empty_to_mile - to_mile < 0.08")
    assert len(pairs)
    assert inside.groupby(pairs["reach_id"]).any().all()


def test_small_strata_claim_no_gain_from_sharing_their_level():
    creeks = [line((0, 5 * k), (8, 5 * k)) for k in range(7)]
    frame = gf.read_frame(layer(*creeks, basin=[*"abcdefg"]), stratum="basin")
    sites, rng = gf.draw(frame, 21, seed=1).sites, np.random.default_rng(1)
    ratios = [
        gf.predict_density(frame, sites.assign(density=rng.gamma(2, 10, 21))).attrs["error_ratio"]
        for _ in range(20)
    ]
    assert np.mean(ratios) > 0.95 - 3 * np.std(ratios) / np.sqrt(len(ratios))


def test_fish_above_a_gap_in_the_frame_keep_the_stream_below_it(tmp_path):
    lines = [line((2, 0), (0, 0)), line((4, 0), (2.3, 0)), line((9, 30), (0, 30))]
    streams = layer(*lines, reach_id=["below", "above", "far"]).to_crs(32610)
    mouths = [shape.coords[-1] for shape in streams.to_crs(4326).geometry]
    frame = gf.read_frame(streams, reach_id="reach_id", mouths=mouths)
    sample = gf.draw(frame, 2, census=["below", "above"], seed=1)
    ids = sample.sites[["site_id"]].assign(live=lambda s: s["site_id"].eq("census-above") * 9)

    def counts(year):
        return {"visits": pd.concat(ids.assign(date=f"{year}-11-{day}") for day in (10, 20))}

    assert removals_after(counts, counts, sample, tmp_path) == {"far"}
