"""Whether the local variance is better with neighbours found along the stream.

python benchmarks/neighbourhoods.py DATA_FOLDER
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from frames import print_table

import geoframe as gf
from geoframe.design.selection.stratum import circles_of
from geoframe.frame.frame import river_of
from geoframe.river.routes import Router
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.populations import segment_counts
from geoframe.stats.intervals import limits
from geoframe.stats.variance import Neighbourhoods

SITES = 25
POPULATIONS = 20
APART_METRES = 1e7  # added between separate pieces of river


def shares(distance):
    """The local estimator's weights for equally weighted sites, from any matrix of distances."""
    n = len(distance)
    distance = distance - np.eye(n)
    near = np.zeros((n, n), dtype=bool)
    np.put_along_axis(near, np.argsort(distance, kind="stable")[:, :4], True, axis=1)
    near |= near.T
    rank = np.argsort(np.argsort(np.where(near, distance, np.inf), kind="stable"))
    size = near.sum(axis=1)
    share = near * (1 - rank / size[:, None])
    share /= share.sum(axis=1, keepdims=True)
    system = np.block([[np.diag(size), near], [near, np.diag(size)]])
    terms = np.linalg.lstsq(system, np.r_[np.zeros(n), 1 - share.sum(axis=0)])[0]
    return share + near * (terms[:n, None] + terms[n:])


def local_variance(share, z):
    """For a row of z a population. Where it is negative, the independent variance."""
    variance = (share * (z[:, None, :] - (z @ share.T)[:, :, None]) ** 2).sum(axis=(1, 2))
    return np.where(variance < 0, z.shape[1] * z.var(axis=1, ddof=1), variance)


def compare(frame, populations, method, draws):
    """Table cells for straight lines and for the stream, on the same draws."""
    river, rng = river_of(frame), np.random.default_rng(1)
    segments, router = river.segments(1.0, "equal"), Router(river)
    counts = np.array(
        [segment_counts(frame, segments, p, 100, seed) for seed, p in enumerate(populations)]
    )
    density = counts / counts.sum(axis=1, keepdims=True) / segments.miles
    circle, even = circles_of(river, method, 1.0, "equal")[0], np.ones(len(river.miles))
    one, other = np.divmod(np.arange(SITES**2), SITES)
    totals, variances, degrees = [], [], []
    for _ in range(draws):
        position = circle.select(even, SITES, 0, rng)
        z = density[:, segments.at(position)] * river.miles.sum() / SITES
        x, y = river.lines.plane_at(position)
        straight = np.hypot(x[one] - x[other], y[one] - y[other])
        along = router.metres(position[one], position[other])
        along = np.where(np.isnan(along), APART_METRES + straight, along)
        pair = [local_variance(shares(d.reshape(SITES, SITES)), z) for d in (straight, along)]
        # With straight lines, this must be the estimator that a season uses.
        shipped = Neighbourhoods(x, y, np.ones(SITES)).variance(z[0])
        assert shipped < 0 or np.isclose(shipped, pair[0][0])
        totals.append(z.sum(axis=1))
        variances.append(pair)
        degrees.append(np.clip((z > 0).sum(axis=1), 1, SITES - 1))
    total, variance = np.array(totals), np.moveaxis(variances, 1, 0)
    lower, upper = limits(total, np.sqrt(variance), np.array(degrees), "log")
    ratio = (variance.mean(axis=1) / total.var(axis=0)).mean(axis=1)
    coverage = 100 * ((lower <= 1) & (upper >= 1)).mean(axis=(1, 2))
    width = np.median(upper - lower, axis=1).mean(axis=1)
    return (
        "{:.2f}, {:.2f}".format(*ratio),
        "{:.1f}, {:.1f} %".format(*coverage),
        "{:.2f}, {:.2f}".format(*width),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("--draws", type=int, default=2000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    coho = options.data / "newaukum-coho"
    newaukum = gf.read_frame(coho / "Newaukum_CohoGRTS_SurveyFrame.shp")
    luckiamute = gf.read_frame(options.data / "luckiamute-oregon" / "luck-ash.shp")
    basin = gf.read_frame(generate_basin(np.random.default_rng(1))[["geometry"]])
    clumps = [gf.Clumps(0.5)] * POPULATIONS
    each_point = {"columns": {"count": ""}}  # is one redd, whatever its count
    redds = [{"path": coho / f"CohoRedds_{y}.shp"} | each_point for y in (2019, 2020, 2021)]
    cases = (
        ("Newaukum redds", newaukum, redds),
        ("Generated clumps, Newaukum", newaukum, clumps),
        ("Generated clumps, Luckiamute", luckiamute, clumps),
        ("Generated clumps, generated basin", basin, clumps),
    )
    rows = [
        (name, f"`{method}`", *compare(frame, populations, method, options.draws))
        for name, frame, populations in cases
        for method in ("grts", "network")
    ]
    print_table(["Population", "Method", "Variance ratio", "Coverage", "Width / total"], rows)


if __name__ == "__main__":
    main()
