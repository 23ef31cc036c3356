from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.populations import Clumps
from geoframe.simulation.scoring import MEASURES, score, sites_needed
from geoframe.simulation.trials import deny_access
from tests.rivers import LOCAL, MILE, parallel


@pytest.fixture
def stocked(frame):
    rng = np.random.default_rng(4)
    count = len(frame.reaches)
    frame.reaches["fish"] = rng.poisson(rng.gamma(0.6, 20, count) * frame.reaches["miles"])
    frame.reaches["effort"] = rng.choice([1.0, 3.0], count)
    return frame


@pytest.mark.parametrize("method", ["grts", "network", "pps"])
@pytest.mark.parametrize("non_response", [0, 0.3])
def test_a_replicate_is_a_real_draw_and_estimate(stocked, method, non_response):
    options = {"method": method, "intensity": "effort", "segment_miles": 0.5}
    result = gf.simulate(
        stocked, "fish", 30, non_response=non_response, replicates=3, seed=1, **options
    )

    reaches = stocked.reaches.set_index("reach_id")
    segment_ids = pd.Index(gf.split_segments(stocked, 0.5)["segment_id"])
    for run in result.replicates.itertuples():
        sites = gf.draw(stocked, 30, seed=run.seed, **options).sites
        sites["density"] = sites["reach_id"].map(reaches["fish"] / reaches["miles"])
        status = sites[["site_id"]].assign(status="surveyed")
        for stratum, ids in sites.groupby("stratum")["segment_id"]:
            denied = deny_access(segment_ids.get_indexer(ids), non_response, run.seed, stratum)
            status.loc[ids.index[denied], "status"] = "denied"
        real = gf.estimate_total(gf.apply_status(sites, status))
        assert (run.estimate, run.standard_error, run.lower, run.upper) == pytest.approx(
            (real.estimate, real.standard_error, real.lower, real.upper), rel=1e-9
        )


def test_independent_draws_have_the_variance_that_theory_gives():
    miles, fish = np.array([4.0, 6, 10, 20]), np.array([40.0, 0, 30, 10])
    frame = gf.read_frame(parallel(*miles, fish=fish))
    share = miles / miles.sum()
    cv = np.sqrt((share * (fish / share - 80) ** 2).sum() / 10) / 80

    row = gf.simulate(frame, "fish", 10, method="pps", replicates=3000, seed=1).table.iloc[0]

    assert row["total"] == pytest.approx(80)
    assert abs(row["bias"]) < 4 * row["bias_error"]
    assert abs(row["cv"] - cv) < 4 * row["cv_error"]
    assert abs(row["variance_ratio"] - 1) < 4 * row["variance_ratio_error"]
    student = stats.t.ppf(0.975, 0.85 * row["sites_needed"])  # 85 % of the miles have fish
    needed = 10 * (student * cv / 0.3) ** 2
    assert abs(row["sites_needed"] - needed) < 4 * row["sites_needed_error"]


def test_the_precision_promised_is_that_which_a_season_reports(stocked):
    result = gf.simulate(stocked, "fish", 12, replicates=3, seed=1)
    density = stocked.reaches.set_index("reach_id").eval("fish / miles")
    reported = []
    for seed in result.replicates["seed"]:
        sample = gf.draw(stocked, 12, seed=seed)
        redds = sample.sites["reach_id"].map(density) * sample.sites["segment_miles"]
        visits = pd.DataFrame({"site_id": sample.sites["site_id"], "new_redds": redds})
        results = gf.estimate_escapement(
            sample, visits=visits.assign(date="2024-11-01"), min_visits=1
        )
        reported.append(results.estimates["relative_precision"].iloc[-1])
    assert result.table["precision"][0] == pytest.approx(np.median(reported))


def test_monte_carlo_errors_match_the_spread_of_repeated_simulations():
    rng = np.random.default_rng(2)
    scores = []
    for values in rng.gamma(0.5, 200, (200, 400, 15)):
        estimate, error = values.mean(axis=1), values.std(axis=1, ddof=1) / 15**0.5
        runs = {"estimate": estimate, "standard_error": error}
        runs |= {"lower": estimate - 2 * error, "upper": estimate + 2 * error}
        runs |= {"relative_precision": 2 * error / estimate, "degrees_of_freedom": 14}
        scores.append({"n": 15, **score(pd.DataFrame(runs), 100)})
    scores = pd.DataFrame(scores)
    needed = [sites_needed(scores[row : row + 1], 0.3) for row in range(200)]
    scores[["sites_needed", "sites_needed_error"]] = needed

    for measure in MEASURES:
        # The standard deviation of 200 values is itself good to 5 %.
        assert scores[f"{measure}_error"].mean() == pytest.approx(scores[measure].std(), rel=0.2)


def test_sites_needed_follow_the_curve_between_the_sizes_tried():
    rng, n = np.random.default_rng(3), np.array([400, 100, 1600])
    half = 80 / n  # so ±40 % needs 200 sites
    known = {"n": n, "precision_error": half / 20}
    tried = [known | {"precision": rng.normal(half, half / 20)} for _ in range(200)]

    needed, error = np.transpose([sites_needed(pd.DataFrame(rows), 0.4) for rows in tried])

    assert needed.mean() == pytest.approx(200.5, abs=4 * needed.std() / 200**0.5)
    assert error.mean() == pytest.approx(needed.std(), rel=0.2)


def test_every_combination_is_a_design_and_each_is_unbiased(stocked):
    result = gf.simulate(
        stocked,
        "fish",
        [12, {"mainstem": 4, "tributary": 20}],
        method=["grts", "network"],
        intensity=[None, "effort"],
        replicates=150,
        seed=1,
    )

    table = result.table
    assert table["n"].tolist() == [12, 24] * 4
    assert table["intensity"].fillna("").tolist() == ["", "", "effort", "effort"] * 2
    assert table["method"].tolist() == ["grts"] * 4 + ["network"] * 4
    assert (table["bias"].abs() < 4 * table["bias_error"]).all()
    assert result.replicates.groupby("design").size().tolist() == [150] * 8
    assert "network" in repr(result) and "coverage_error" in result._repr_html_()


def test_results_depend_on_neither_the_split_nor_the_other_designs(stocked):
    alone = gf.simulate(stocked, "fish", 12, replicates=130, seed=5)
    with ThreadPoolExecutor(2) as threads:
        among = gf.simulate(stocked, "fish", [12, 8], replicates=210, seed=5, executor=threads)

    pd.testing.assert_frame_equal(alone.replicates, among.replicates[:130], check_exact=True)


def test_a_chosen_seed_repeats_the_run(frame):
    first = gf.simulate(frame, Clumps(0.5), 10, replicates=5)
    again = gf.simulate(frame, Clumps(0.5), 10, replicates=5, seed=first.seed)

    pd.testing.assert_frame_equal(first.table, again.table)


@pytest.mark.parametrize("share", [0, 0.5, 0.85])
def test_clumps_leave_the_chosen_share_of_miles_empty(frame, share):
    result = gf.simulate(frame, Clumps(share, total=700), 10, replicates=2, seed=1)

    assert result.table["total"].item() == 700
    assert result.empty_share == pytest.approx(share, abs=1.5 / river_of(frame).miles.sum())


def test_points_far_from_the_frame_are_not_in_the_total():
    frame = gf.read_frame(parallel(6.0))
    xy = np.array([[0.5, 0], [0.6, 0], [4.2, 0.01], [3, 2]]) * MILE
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*xy.T), crs=LOCAL)

    with pytest.warns(gf.DataWarning, match="1 point of 4 left out"):
        row = gf.simulate(frame, points, 6, replicates=20, seed=1).table.iloc[0]

    # Six sites on six segments are a census.
    assert (row["total"], row["cv"], row["coverage"]) == (3, 0, 1)
    assert np.isnan(row["variance_ratio"])


def test_an_unsampled_stratum_is_left_out_of_the_truth(stocked):
    with pytest.warns(gf.DataWarning, match='"mainstem" has no sites'):
        result = gf.simulate(stocked, "fish", {"mainstem": 0, "tributary": 9}, replicates=2)

    fish = stocked.reaches.groupby("stratum")["fish"].sum()
    assert result.table["total"].item() == pytest.approx(fish["tributary"])


def test_replicates_without_a_site_are_counted_and_are_not_zeros():
    frame = gf.read_frame(parallel(9.0, fish=[18]))

    with pytest.warns(gf.DataWarning, match="left a stratum without a site"):
        row = gf.simulate(frame, "fish", 2, non_response=0.5, replicates=400, seed=1).table.iloc[0]

    assert row["replicates"] == pytest.approx(300, abs=4 * (400 * 0.25 * 0.75) ** 0.5)
    assert row["bias"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population": "fsh"}, "neither a file nor a column"),
        ({"population": "redds.shp"}, "no such file"),
        ({"population": "gaps"}, 'reach "b", column "gaps"'),
        ({"population": "none"}, "no fish"),
        ({"population": 0.5}, "found a float"),
        ({"n": []}, "n: the list is empty"),
        ({"n": 50}, "only 10 segments"),
        ({"method": ["grts", "srs"]}, 'found "srs"'),
        ({"non_response": 20}, "such as 0.2"),
        ({"target": 300}, "target: found 300"),
        ({"target": 0}, "target: found 0"),
        ({"replicates": 1}, "2 or more"),
        ({"replicates": 10**9}, "the limit"),
        ({"executor": 4}, "concurrent.futures"),
    ],
)
def test_bad_input_is_refused(changes, message):
    frame = gf.read_frame(parallel(5.0, 5.0, fish=[1, 2], gaps=[1, None], none=[0, 0]))

    with pytest.raises(gf.InputError, match=message):
        gf.simulate(frame, **{"population": "fish", "n": 4, **changes})


def test_clumps_refuse_a_percentage():
    with pytest.raises(gf.InputError, match="empty_share: found 80"):
        Clumps(80)


def test_a_target_may_be_a_percentage(frame):
    fraction, percent = (
        gf.simulate(frame, gf.Clumps(0.5), 10, target=target, replicates=20, seed=1).table
        for target in (0.25, 25)
    )
    assert percent["sites_needed"][0] == fraction["sites_needed"][0] > 10


def test_needing_more_sites_than_there_are_segments_is_pointed_out():
    frame = gf.read_frame(parallel(5.0, 5.0, fish=[0, 9]))
    with pytest.warns(gf.DataWarning, match="more than the frame's 10 segments"):
        gf.simulate(frame, "fish", 3, method="pps", target=0.1, replicates=50, seed=1)
