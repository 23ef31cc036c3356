"""Bias and spread of panels, revised frames and adopted sites, on the Newaukum's 2021 redds.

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
from geoframe.frame.frame import river_of
from geoframe.frame.segments import segment_ids
from geoframe.io.layers.layer import read_layer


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


def main(folder: Path, seeds: int) -> None:
    """Print each design's bias with its Monte Carlo error, its CV, coverage and balance."""
    whole = gf.read_frame(folder / "Newaukum_CohoGRTS_SurveyFrame.shp")
    old, new = revision(whole)
    density, truth = densities(new, folder / "CohoRedds_2021.shp")

    def carried(seed: int, **options: object) -> gf.Sample:
        return gf.carry_over(gf.draw(old, 25, seed=seed, **options), new, seed=seed)

    cycles = (1, 3, 9, 27)
    designs = {
        "plain draw": lambda s: gf.draw(new, 25, seed=s),
        "one year of panels": lambda s: gf.draw(new, 25, panels=cycles, seed=s).for_year(2027),
        "carried over": carried,
        "carried over, with intensity": lambda s: carried(s, intensity="boost"),
        "carried over, with panels": lambda s: carried(s, panels=cycles).for_year(2027),
        "carried over, 6 reserves used": lambda s: carried(s, oversample=12),
        "12 adopted and topped up": lambda s: gf.draw(
            new, 25, adopt=gf.draw(old, 12, intensity="boost", seed=s), seed=s
        ),
    }
    print(f"{old} revised to {new}, with {truth:,.0f} redds. {seeds:,} seeds.")
    for name, design in designs.items():
        results, scores = [], []
        for seed in range(seeds):
            sample = design(seed)
            sites = sample.sites
            if (spare := sites["use"] == "over").any():
                used = sites[["site_id"]][spare.cumsum() <= 6]
                sites = gf.apply_status(sites, used.assign(status="surveyed"))
            found = gf.estimate_total(sites.assign(density=sites["segment_id"].map(density)))
            results.append((found.estimate, found.standard_error, found.lower, found.upper))
            if seed < 100:
                scores.append(gf.balance(sample))
        totals, errors, lower, upper = np.transpose(results) / truth
        cv = np.std(totals, ddof=1)
        print(
            f"{name:32} bias {np.mean(totals) - 1:+.1%} ± {cv / seeds**0.5:.1%}, CV {cv:.3f}, "
            f"variance ratio {np.mean(errors**2) / cv**2:.2f}, "
            f"coverage {np.mean((lower <= 1) & (upper >= 1)):.1%}, Pielou {np.mean(scores):.3f}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.DataWarning)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 600)
