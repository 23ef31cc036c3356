import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import layer, line, parallel


@pytest.fixture(scope="module")
def creek():
    """Sixty one-mile reaches, end to end, with a gravel that is unrelated to their place."""
    lines = [line((0, mile + 1), (0, mile)) for mile in range(60)]
    ids, gravel = [f"r{mile:02}" for mile in range(60)], np.random.default_rng(1).random(60)
    strata = ["lower"] * 30 + ["upper"] * 30
    reaches = layer(*lines, reach_id=ids, stratum=strata, gravel=gravel)
    return gf.read_frame(reaches, reach_id="reach_id", stratum="stratum")


def surveyed(frame, truth, n=16, seed=1, **design):
    sites = gf.draw(frame, n, seed=seed, **design).sites
    return sites.assign(density=sites["reach_id"].map(truth))


def by_reach(frame, values):
    return pd.Series(np.asarray(values, dtype=float), frame.reaches["reach_id"])


def fish_by_stratum(segments):
    return (segments["density"] * segments["miles"]).groupby(segments["stratum"]).sum().tolist()


def error_over_flat(segments, truth):
    rest = segments[segments["basis"] == "predicted"]
    right, flat = rest["reach_id"].map(truth), rest.groupby("stratum")["density"].transform("mean")
    return ((rest["density"] - right) ** 2).sum() / ((flat - right) ** 2).sum()


def test_walked_segments_keep_their_values_and_strata_add_up(creek):
    truth = by_reach(creek, 10 * (1 + np.sin(np.arange(60) / 4)))
    sites = surveyed(creek, truth)
    segments = gf.predict_density(creek, sites)
    assert list(segments) == [*gf.split_segments(creek), "density", "lower", "upper", "basis"]
    walked = segments[segments["basis"] == "walked"]
    assert set(walked["segment_id"]) == set(sites["segment_id"])
    assert walked["density"].tolist() == walked["reach_id"].map(truth).tolist()
    assert fish_by_stratum(segments) == pytest.approx(gf.estimate_total(sites).table["estimate"])
    assert segments["density"].between(segments["lower"], segments["upper"]).all()
    assert error_over_flat(segments, truth) < 0.5
    assert segments.attrs["error_ratio"] < 1
    shuffled = gf.predict_density(creek, sites.sample(frac=1, random_state=1))
    assert shuffled["density"].tolist() == pytest.approx(segments["density"].tolist())


def test_an_even_river_is_predicted_even(creek):
    segments = gf.predict_density(creek, surveyed(creek, by_reach(creek, [7] * 60)))
    assert segments["density"].tolist() == pytest.approx([7] * 60, rel=1e-4)
    # A Poisson count with a mean of 7 has 2 and 13 as its 2.5 % and 97.5 % points.
    rest = segments[segments["basis"] == "predicted"]
    assert rest["lower"].between(2, 3).all()
    assert rest["upper"].between(13, 14).all()


def test_a_covariate_and_earlier_seasons_show_what_distance_cannot(creek):
    truth = by_reach(creek, 30 * creek.reaches["gravel"] ** 2)
    sites, earlier = surveyed(creek, truth), surveyed(creek, 5 * truth, n=60, seed=2)
    assert error_over_flat(gf.predict_density(creek, sites), truth) > 0.8
    assert error_over_flat(gf.predict_density(creek, sites, covariates="gravel"), truth) < 0.5
    by_place = gf.predict_density(creek, sites, earlier=[earlier.assign(segment_id="renamed")])
    by_id = gf.predict_density(creek, sites, earlier=[pd.DataFrame(earlier)])
    assert error_over_flat(by_place, truth) < 0.7
    assert by_place["density"].tolist() == pytest.approx(by_id["density"].tolist())


def test_statuses_and_a_census_reach():
    streams = parallel(20, 3, 9, stratum=["s", "s", "missed"])
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    sites = gf.draw(frame, {"s": 5, "missed": 2}, census=["b"], seed=1).sites
    sites = sites.sort_values(["stratum", "use"])
    statuses = ["denied"] * 2 + ["assume_zero", "non_target", "denied"] + ["surveyed"] * 3
    sites = gf.apply_status(sites, sites[["site_id"]].assign(status=statuses))
    sites["density"] = [np.nan] * 5 + [4, 8, 100]
    segments = gf.predict_density(frame, sites)
    by_basis = segments.groupby("basis")["density"]
    assert by_basis.size().to_dict() == {
        "assume_zero": 1,
        "non_target": 1,
        "not_covered": 9,
        "predicted": 16,
        "walked": 5,
    }
    assert segments["density"][segments["reach_id"] == "b"].tolist() == [100] * 3
    assert by_basis.count()["not_covered"] == 0
    assert fish_by_stratum(segments)[1] == pytest.approx(300 + 20 * 3, rel=1e-4)


def test_zeros_are_predicted_as_zeros_that_may_hold_fish(creek):
    for upper_river in (0, 9):
        truth = by_reach(creek, [0] * 30 + [upper_river] * 29 + [0])
        segments = gf.predict_density(creek, surveyed(creek, truth, n={"lower": 2, "upper": 2}))
        rest = segments.query("stratum == 'lower' and basis == 'predicted'")
        assert (rest["density"] == 0).all()
        assert (rest["upper"] > 0).all()


def test_walked_segments_are_scaled_where_they_hold_more_than_the_estimate(creek):
    sites = surveyed(creek, by_reach(creek, [6] * 60), n=4).assign(weight=0.5)
    with pytest.warns(gf.DataWarning, match="cannot keep their own values"):
        segments = gf.predict_density(creek, sites)
    assert fish_by_stratum(segments) == pytest.approx([6, 6])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"segment_id": "r00_2"}, {}, "no such segment"),
        ({}, {"segment_miles": 0.5}, "segment_miles and cutting"),
        ({"stratum": "upper"}, {}, "its segment is in another"),
        ({"density": np.nan}, {}, "needs a number"),
        ({}, {"covariates": ["slope"]}, 'no column "slope"'),
        ({}, {"covariates": ["reach_id"]}, "60 different values"),
    ],
)
def test_sites_that_do_not_fit_the_frame_are_refused(creek, change, options, message):
    sites = surveyed(creek, by_reach(creek, [6] * 60)).assign(**change)
    with pytest.raises(gf.InputError, match=message):
        gf.predict_density(creek, sites, **options)
