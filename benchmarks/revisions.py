"""Bias and spread of panels, revised frames and adopted sites, on the Newaukum's redds.

python benchmarks/revisions.py NEWAUKUM_FOLDER [SEEDS]
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from shapely.ops import substring

import geoframe as gf
from geoframe.counts.points import place_points
from geoframe.design.status.weights import are_unequal
from geoframe.frame.frame import river_of
from geoframe.frame.segments import segment_ids
from geoframe.io.layers.layer import read_layer
from geoframe.stats.intervals import total_limits
from geoframe.stats.variance import neighbourhoods, stratum_variance

YEARS = (2019, 2020, 2021)


def revision(whole: gf.Frame) -> tuple[gf.Frame, gf.Frame]:
    """Two frames, each without another tenth of the miles: lost streams, and lines cut short."""
    lines = whole.reaches[["geometry"]].explode(ignore_index=True).sample(frac=1, random_state=1)
    lines["boost"] = np.random.default_rng(1).choice([0.5, 1, 3], len(lines))
    frames = []
    for order in (lines, lines[::-1]):
        kept = order[order.length.cumsum() > 0.05 * order.length.sum()]
        ends = (0.05, 1.0) if order is lines else (0.0, 0.95)
        cut = [substring(line, *ends, normalized=True) for line in kept.geometry]
        frames.append(gf.read_frame(kept.set_geometry(cut, crs=kept.crs)))
    return frames[0], frames[1]


def densities(frame: gf.Frame, redds: Path) -> pd.Series:
    """Each segment's share of the redds, per mile."""
    river = river_of(frame)
    segments = river.segments(1.0, "equal")
    position = place_points(river, read_layer(redds, "point"), redds.name)["position"].dropna()
    count = np.bincount(segments.at(position.to_numpy()), minlength=len(segments.miles))
    ids = segment_ids(river, segments, np.arange(len(count)))
    return pd.Series(count / count.sum() / segments.miles, ids)


def estimates(sample: gf.Sample, shares: pd.DataFrame, *, check: bool) -> np.ndarray:
    """Each year's total, variance and degrees: as ``estimate`` finds them, and `estimate_total`.

    `shares` has each segment's share of a year's redds, per mile. The work is on arrays, for
    speed, and with `check` it is compared with both functions.
    """
    sites = sample.sites[(sample.sites["use"] == "over").cumsum() <= 6]
    weight = sites["weight"].to_numpy() * (sites["use"] == "base").mean()
    local = neighbourhoods(*sites.get_coordinates().to_numpy().T, weight)
    even = bool(np.all(sites.get("evenly_spread", True)))
    local = None if not even and are_unequal(weight) else local
    to_miles = bool(sample.design.history) and not sample.design.intensity
    scaled = weight * (river_of(sample.frame).miles.sum() / weight.sum() if to_miles else 1)
    results = []
    for density in shares.loc[sites["segment_id"]].to_numpy().T:
        mean = to_miles * np.average(density, weights=weight)
        degrees = np.clip((density > 0).sum(), 1, len(density) - 1)
        results.append(
            [
                (
                    w @ density,
                    stratum_variance(w * (density - centre), local, even=even)[0],
                    degrees,
                )
                for w, centre in ((scaled, mean), (weight, 0))
            ]
        )
    if check:
        redds = 1e3 * density * sites["segment_miles"]
        visits = sites[["site_id"]].assign(date="2027-11-10", new_redds=redds, status="surveyed")
        season = gf.estimate_escapement(sample, visits=visits, min_visits=1).estimates.iloc[-1]
        plain = gf.estimate_total(
            gf.apply_status(sample.sites, visits).assign(density=1e3 * density)
        )
        shipped = [(each.estimate, each.standard_error**2) for each in (season, plain)]
        np.testing.assert_allclose(np.array(results[-1])[:, :2] * [1e3, 1e6], shipped, rtol=1e-6)
    return np.array(results)


def main(folder: Path, seeds: int) -> None:
    """Print each design's bias with its Monte Carlo error, its CV, variance and coverage."""
    whole = gf.read_frame(folder / "Newaukum_CohoGRTS_SurveyFrame.shp")
    old, new = revision(whole)
    shares = pd.DataFrame({y: densities(new, folder / f"CohoRedds_{y}.shp") for y in YEARS})

    def carried(seed: int, **options: object) -> gf.Sample:
        return gf.carry_over(gf.draw(old, 25, seed=seed, **options), new, seed=seed)

    cycles = (1, 3, 9, 27)
    designs = {
        "plain draw": lambda s: gf.draw(new, 25, seed=s),
        "one year of panels": lambda s: gf.draw(new, 25, panels=cycles, seed=s).for_year(2027),
        "the same, nested": lambda s: gf.draw(
            new, 25, panels=cycles, nest_panels=True, seed=s
        ).for_year(2027),
        "carried over": carried,
        "carried over, with intensity": lambda s: carried(s, intensity="boost"),
        "carried over, with panels": lambda s: carried(s, panels=cycles).for_year(2027),
        "carried over, 6 reserves used": lambda s: carried(s, oversample=12),
        "12 adopted and topped up": lambda s: gf.draw(
            new, 25, adopt=gf.draw(old, 12, intensity="boost", seed=s), seed=s
        ),
    }
    print(f"{old} revised to {new}. {seeds:,} seeds. Each pair is `estimate`, `estimate_total`.")
    print("| Design | Bias | CV | Variance ratio | Coverage |\n|---|---|---|---|---|")
    for name, design in designs.items():
        results = [estimates(design(seed), shares, check=seed == 0) for seed in range(seeds)]
        totals, variances, degrees = np.moveaxis(results, -1, 0)
        lower, upper = total_limits(totals, variances, degrees, "log", expanded=totals, seen=totals)
        variance = totals.var(axis=0, ddof=1).mean(axis=0)
        cells = [
            "{:+.1f}, {:+.1f} %".format(*100 * (totals.mean(axis=(0, 1)) - 1)),
            "{:.2f}, {:.2f}".format(*np.sqrt(variance)),
            "{:.2f}, {:.2f}".format(*variances.mean(axis=(0, 1)) / variance),
            "{:.1f}, {:.1f} %".format(*100 * ((lower <= 1) & (upper >= 1)).mean(axis=(0, 1))),
        ]
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.DataWarning)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 200)
