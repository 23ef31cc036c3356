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
from geoframe.design.status.weights import final_weights
from geoframe.escapement.expansion import Cells
from geoframe.escapement.options import Options
from geoframe.escapement.surveys.random_sites import areas_of
from geoframe.escapement.weighing import weigh
from geoframe.frame.frame import river_of
from geoframe.frame.segments import segment_ids
from geoframe.io.layers.layer import read_layer
from geoframe.stats.contributions import add_up

YEARS = (2019, 2020, 2021)
RESULTS = ["estimate", "standard_error", "lower", "upper"]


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


def densities(frame: gf.Frame, redds: Path) -> tuple[pd.Series, float]:
    """Redds per mile on each segment, and their total."""
    river = river_of(frame)
    segments = river.segments(1.0, "equal")
    position = place_points(river, read_layer(redds, "point"), redds.name)["position"].dropna()
    count = np.bincount(segments.at(position.to_numpy()), minlength=len(segments.miles))
    ids = segment_ids(river, segments, np.arange(len(count)))
    return pd.Series(count / segments.miles, ids), float(count.sum())


def estimates(sample: gf.Sample, seasons: list[tuple[pd.Series, float]]) -> list[np.ndarray]:
    """Each season's results over its truth: as ``estimate`` gives them, and as `estimate_total`."""
    options = Options()
    sites, areas = areas_of(sample, options)
    unused = (sites["use"] == "over").cumsum() > 6
    sites = sites.assign(status=np.where(unused, "not_needed", "surveyed"), density=1.0)
    _, values = weigh(sites.assign(density_miles=sites["segment_miles"]), areas, options, None)
    sites, cells, results = final_weights(sites), Cells(values), []
    for by_segment, truth in seasons:
        density = sites["segment_id"].map(by_segment).to_numpy()
        parts = cells.expand(density).parts
        season = add_up(parts, np.zeros(len(parts.z), dtype=int), 1, "log").iloc[-1]
        plain = gf.estimate_total(sites.assign(density=density))
        both = [[getattr(found, name) for name in RESULTS] for found in (season, plain)]
        results.append(np.array(both) / truth)
    return results


def main(folder: Path, seeds: int) -> None:
    """Print each design's bias with its Monte Carlo error, its CV, coverage and balance."""
    whole = gf.read_frame(folder / "Newaukum_CohoGRTS_SurveyFrame.shp")
    old, new = revision(whole)
    seasons = [densities(new, folder / f"CohoRedds_{year}.shp") for year in YEARS]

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
    print("| Design | Bias | CV | Variance ratio | Coverage | Pielou |\n|---|---|---|---|---|---|")
    for name, design in designs.items():
        results = [estimates(design(seed), seasons) for seed in range(seeds)]
        totals, errors, lower, upper = np.moveaxis(results, -1, 0)
        variance = totals.var(axis=0, ddof=1).mean(axis=0)
        cells = [
            "{:+.1f}, {:+.1f} %".format(*100 * (totals.mean(axis=(0, 1)) - 1)),
            "{:.2f}, {:.2f}".format(*np.sqrt(variance)),
            "{:.2f}, {:.2f}".format(*(errors**2).mean(axis=(0, 1)) / variance),
            "{:.1f}, {:.1f} %".format(*100 * ((lower <= 1) & (upper >= 1)).mean(axis=(0, 1))),
            f"{np.mean([gf.balance(design(seed)) for seed in range(20)]):.3f}",
        ]
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.DataWarning)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 200)
