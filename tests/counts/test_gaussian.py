import numpy as np
import pandas as pd
import pytest

from geoframe.counts.gaussian import fit_gaussians
from geoframe.counts.summary import summarize_counts


def fit(*curves):
    curve = np.repeat(range(len(curves)), [len(counts) for counts in curves])
    day = np.concatenate([20_000 + 7.0 * np.arange(len(counts)) for counts in curves])
    return fit_gaussians(curve, day, np.concatenate(curves).astype(float), len(curves))


def test_area_and_error_agree_with_a_fit_on_plain_days():
    count, day = np.array([1, 5, 19, 41, 22, 13, 0]), 7.0 * np.arange(7)
    design, b = np.vander(day, 3, increasing=True), np.polyfit(day, np.log(count + 1), 2)[::-1]
    for _ in range(25):
        mean = np.exp(design @ b)
        information = design.T @ (design * mean[:, None])
        b += np.linalg.solve(information, design.T @ (count - mean))
    area = np.sqrt(-np.pi / b[2]) * np.exp(b[0] - b[1] ** 2 / (4 * b[2]))
    slopes = np.array([1, -b[1] / (2 * b[2]), b[1] ** 2 / (4 * b[2] ** 2) - 1 / (2 * b[2])])
    variance = ((count - mean) ** 2 / mean).sum() / 4 * np.linalg.inv(information)
    expected = [area, area * np.sqrt(slopes @ variance @ slopes)]
    assert fit(count).loc[0, ["area", "model_error"]].tolist() == pytest.approx(expected)


def test_curves_that_cannot_be_fitted_say_why_and_spoil_no_other():
    fits = fit([1, 5, 2], [0, 0, 9, 0, 0], [9, 2, 1, 2, 9], [1, 3, 8, 20], [0, 3, 8, 4, 0])
    assert fits["unfitted"].tolist() == [
        "fewer than four visits",
        "fewer than three counts above zero",
        *["the counts do not rise and fall"] * 2,
        "",
    ]
    assert fits["area"].notna().tolist() == [False] * 4 + [True]


def test_the_published_gaussian_fish_days(data):
    counts = pd.read_csv(data / "auc-vs-fence" / "All_cnts.csv")
    published = pd.read_csv(data / "auc-vs-fence" / "spwnr_ests.csv").dropna(subset="GAUC")
    counts["GROUND_LIVE"] = counts["GROUND_LIVE"].where(counts["KO_sim"] == 1)
    counts = counts.melt(["STREAM_YR", "DOY"], ["GROUND_LIVE", "AIR_LIVE"]).dropna()
    visits = pd.DataFrame(
        {
            "site_id": counts["STREAM_YR"] + counts["variable"].str.removesuffix("_LIVE"),
            "date": pd.Timestamp("2001-01-01") + pd.to_timedelta(counts["DOY"], "D"),
            "live": counts["value"],
        }
    )
    names = published["STREAM_YR"] + published["Method"]
    found = summarize_counts(
        visits[visits["site_id"].isin(names)], residence_days=1, curve="gaussian"
    )
    assert len(published) == 36
    np.testing.assert_allclose(
        found.set_index("site_id")["fish_days"][names], published["GAUC"], 1e-5
    )


def test_intervals_hold_the_truth_when_counts_vary_more_than_poisson():
    rng, curves = np.random.default_rng(3), 1000
    day = rng.integers(0, 7, (curves, 1)) + np.arange(0, 84, 7)
    present = 2000 * np.exp(-(((day - 42) / 12) ** 2) / 2) / (12 * np.sqrt(2 * np.pi))
    visits = pd.DataFrame(
        {
            "site_id": np.repeat(range(curves), 12),
            "date": pd.Timestamp("2025-10-01") + pd.to_timedelta(day.ravel(), "D"),
            "live": rng.poisson(present * rng.gamma(25, 1 / 25, day.shape)).ravel(),
        }
    )
    found = summarize_counts(visits, residence_days=10)
    held = ((found["lower"] < 200) & (found["upper"] > 200)).mean()
    assert held == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / curves))


def test_a_straggler_does_not_swamp_the_error():
    run = [0, 4, 115, 470, 760, 1064, 760, 250, 82, 24, 4, 0]
    plain, late = fit([*run, 0, 0], [*run, 1, 1])["standard_error"]
    assert plain < late < 1.5 * plain
