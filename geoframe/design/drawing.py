"""Draw a sample from a frame."""

import re
from collections import Counter
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Integers, ragged
from geoframe.design.allocation import Counts, base_counts, reserve_counts
from geoframe.design.alternates import rank_alternates
from geoframe.design.intensity import reach_intensity
from geoframe.design.sample import Design, Sample
from geoframe.design.selection import METHODS, circles_of, stratum_sizes
from geoframe.design.streams import settle_seed, stream
from geoframe.errors import InputError, check_choice
from geoframe.frame.frame import Frame, river_of, snapshot
from geoframe.frame.river import River
from geoframe.frame.segments import Segments
from geoframe.frame.splitting import segment_ids, segment_table


def draw(
    frame: Frame,
    n: Counts,
    *,
    method: str = "grts",
    oversample: Counts = 0,
    intensity: str | None = None,
    segment_miles: float = 1.0,
    cutting: str = "equal",
    seed: int | None = None,
) -> Sample:
    """Draw random survey sites, stratum by stratum.

    Parameters
    ----------
    n
        Base sites: a count for every stratum, or a total to share in proportion to
        miles × intensity, with at least two in each.
    method
        ``"grts"`` spreads sites over the map (Stevens and Olsen 2004). ``"network"`` spreads them
        over the river's branches. ``"pps"`` draws reaches independently, with replacement
        (Jacobs and Nickelson 1998).
    oversample
        Reserves, by stratum or in total. They never change the base sites.
    intensity
        A column of ``frame.reaches`` with each reach's relative chance per mile.
    segment_miles, cutting
        As in `split_segments`.
    seed
        The same frame, options and seed give the same sites, whatever the order of the rows.
        Without one, a seed is chosen and kept as ``sample.seed``.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.3)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> draw(frame, 4, oversample=2, seed=1)
    Sample of 4 base sites and 2 reserves, drawn by grts with seed 1
    """
    check_choice("method", method, METHODS)
    seed = settle_seed(seed)
    river = river_of(frame)
    intensities = reach_intensity(frame, river, intensity)
    sizes = stratum_sizes(river, intensities)
    base = base_counts(n, river.strata, sizes)
    reserves = reserve_counts(oversample, river.strata, base)
    segments = river.segments(segment_miles, cutting)
    check_room(river, segments, base)

    circles = circles_of(river, method, segment_miles, cutting)
    position = np.concatenate(
        [
            circles[s].select(intensities, base[s], reserves[s], stream(seed, name))
            for s, name in enumerate(river.strata)
            if base[s]
        ]
    )
    stratum, rank = ragged(base + reserves)
    drawn = segments.at(position)
    reach = segments.reach[drawn]
    sites = gpd.GeoDataFrame(
        {
            "site_id": site_ids(river.strata, stratum, rank + 1),
            "stratum": pd.array(river.strata, dtype="str").take(stratum),
            "method": method,
            "order": rank + 1,
            "use": np.where(rank < base[stratum], "base", "over"),
            "panel": pd.array([None] * len(rank), dtype="str"),
            "reach_id": river.reach_id.take(reach),
            "segment_id": segment_ids(river, segments, drawn),
            "segment_miles": segments.miles[drawn],
            "weight": sizes[stratum] / (base[stratum] * intensities[reach]),
            "geometry": gpd.points_from_xy(*river.lines.xy_at(position), crs=river.crs),
        }
    )
    design = Design(
        method,
        dict(zip(river.strata, base.tolist(), strict=True)),
        dict(zip(river.strata, reserves.tolist(), strict=True)),
        intensity,
        float(segment_miles),
        cutting,
        seed,
    )
    alternates = partial(rank_alternates, river, segments, sites["site_id"], drawn, seed)
    return Sample(
        sites,
        snapshot(frame),
        design,
        partial(segment_table, river, segments, pd.unique(drawn)),
        alternates if method == "pps" else None,
    )


def site_ids(strata: list[str], stratum: Integers, number: Integers) -> list[str]:
    """Ids such as ``mainstem_007``, which crews can type and a spreadsheet leaves alone.

    >>> site_ids(["North Fork", "=low"], np.array([0, 1]), np.array([7, 12]))
    ['North-Fork_007', 'low_012']
    """
    names = [re.sub(r"[^\w.]+", "-", name).strip("-") or "site" for name in strata]
    uses = Counter(name.casefold() for name in names)
    names = [
        f"{name}~{i}" if uses[name.casefold()] > 1 else name for i, name in enumerate(names, 1)
    ]
    return [f"{names[s]}_{k:03d}" for s, k in zip(stratum.tolist(), number.tolist(), strict=True)]


def check_room(river: River, segments: Segments, base: Integers) -> None:
    """Refuse more sites in a stratum than it has segments."""
    room = np.bincount(river.stratum[segments.reach], minlength=len(base))
    if crowded := np.flatnonzero(base > room).tolist():
        raise InputError(
            "\n".join(
                f'n asks for {base[s]:,} sites in stratum "{river.strata[s]}", which has only '
                f"{room[s]:,} segments. Draw fewer, use shorter segments, or walk it all."
                for s in crowded
            )
        )
