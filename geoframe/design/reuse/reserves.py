"""Give more reserves to a sample that cannot simply be drawn again."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.design.assembly import assemble
from geoframe.design.fixed import RANDOM_USES
from geoframe.design.rates import design_intensity
from geoframe.design.sample import Design, Sample, drawn_strata, with_added, with_origins
from geoframe.design.seeds import settle_seed, stream
from geoframe.design.selection.circle import Placed, place_sites
from geoframe.design.selection.panels import rolled, yearly_share
from geoframe.design.selection.stratum import Circle, circles_of
from geoframe.design.site_ids import last_numbers, site_ids
from geoframe.design.sizing.allocation import Counts, reserve_counts
from geoframe.errors import InputError, counted
from geoframe.frame.frame import river_of


def add_reserves(sample: Sample, n: Counts | str, *, seed: int | None = None) -> Sample:
    """Add reserves after those that a sample has, and leave every other site as it is.

    It serves carried, adopted and imported samples. The reserves are drawn on the whole of each
    stratum, and on average each stands for as many miles as a base site there.

    Parameters
    ----------
    n
        How many to add, for one year where there are panels: by stratum, in total, or as a
        percentage of the base sites, such as ``"20%"``.
    seed
        By default the sample's own, so that the same sample always gets the same reserves.

    Examples
    --------
    >>> import geopandas as gpd, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> points = pd.DataFrame({"lon": -123.0, "lat": [45.02, 45.07]})
    >>> add_reserves(gf.import_sample(points, frame), 3)
    Sample of 2 base sites and 3 reserves, drawn elsewhere by grts
    """
    if not isinstance(sample, Sample):
        raise InputError(f"Found a {type(sample).__name__}, not a sample. Use read_sample.")
    design, river, sites = sample.design, river_of(sample.frame), sample.sites
    seed = design.seed if seed is None else settle_seed(seed)
    intensity = design_intensity(sample.frame, design)
    base = sites[sites["use"] == "base"]
    reach = river.reach_index(base["reach_id"])
    stratum, strata = river.stratum[reach], len(river.strata)
    yearly = _yearly_base(sample)
    counts = reserve_counts(n, river.strata, _whole(yearly))
    if not counts.any():
        return sample
    # The size that the base sites stand for, not the frame's, so that a call-up moves no total.
    sizes = group_sums(stratum, base["weight"].to_numpy() * intensity[reach], strata)
    used = last_numbers(sites["site_id"].tolist(), design.last_number)
    circles = circles_of(river, design.method, design.segment_miles, design.cutting)
    # Imported samples all have one seed, so the sites themselves tell their streams apart.
    sites_mark = hashlib.sha256(shapely.get_coordinates(base.geometry).round(3)).hexdigest()
    tables = []
    for s in np.flatnonzero(counts).tolist():
        name = river.strata[s]
        rng = stream(seed, name, "reserves", str(len(design.history)), sites_mark)
        placed = _place(circles[s], intensity, _whole(yearly)[s], counts[s], design, rng)
        number = np.arange(1, len(placed.position) + 1)
        at_site = intensity[river.lines.reach[river.lines.part_at(placed.position)]]
        columns = {
            "site_id": site_ids(river.strata, np.full_like(number, s), number, used),
            "method": design.method,
            "order": sites["order"][sites["stratum"] == name].max() + number,
            "use": "over",
            "panel": placed.panel,
            "weight": sizes[s] / (yearly[s] * at_site * placed.cycle),
            "position": placed.position,
            "drawn_stratum": drawn_strata(base)[stratum == s].mode().iloc[0],
        }
        tables.append(pd.DataFrame(columns))
    oversample = dict(design.oversample)
    for name, count in zip(river.strata, counts.tolist(), strict=True):
        oversample[name] = oversample.get(name, 0) + count
    note = f"The sample was given {counted(int(counts.sum()), 'more reserve')}, with seed {seed}."
    design = replace(design, oversample=oversample, history=(*design.history, note))
    return _joined(sample, design, pd.concat(tables, ignore_index=True))


def reserves_lacking(sample: Sample, oversample: Counts | str) -> Counts:
    """What to give `add_reserves` so that the sample's design has `oversample` in all."""
    design, strata = sample.design, river_of(sample.frame).strata
    have = np.array([design.oversample.get(name, 0) for name in strata])
    if isinstance(oversample, int) or not set(design.n) <= set(strata):
        # A revision has renamed the design's strata, so only the totals can be compared.
        if isinstance(oversample, str):
            base = np.array(list(design.n.values()))
            oversample = int(reserve_counts(oversample, list(design.n), base).sum())
        total = oversample if isinstance(oversample, int) else sum(oversample.values())
        return max(total - sum(design.oversample.values()), 0)
    base = np.array([design.n.get(name, 0) for name in strata])
    live = _whole(_yearly_base(sample))
    wanted = reserve_counts(oversample, strata, base if isinstance(oversample, str) else live)
    return dict(zip(strata, (np.maximum(wanted - have, 0) * (live > 0)).tolist(), strict=True))


def _yearly_base(sample: Sample) -> Floats:
    """The base sites of a mean year, by stratum."""
    river, base = river_of(sample.frame), sample.sites[sample.sites["use"] == "base"]
    stratum = river.stratum[river.reach_index(base["reach_id"])]
    share = yearly_share(base["panel"], sample.design.panels)
    return group_sums(stratum, share.to_numpy(), len(river.strata))


def _whole(sites: Floats) -> Integers:
    return np.asarray(np.ceil(sites - 1e-9), dtype=np.int64)


def _place(
    circle: Circle,
    intensity: Floats,
    slots: int,
    count: int,
    design: Design,
    rng: np.random.Generator,
) -> Placed:
    """The first `count` sites a year of a draw with so many slots, so that more only adds."""
    cycles = rolled(design.panels, rng)
    placed = place_sites(
        circle, intensity, slots, max(count - slots, 0), cycles, rng, design.nest_panels
    )
    return placed.only(np.cumsum(1 / placed.cycle) < count + 1e-6)


def _joined(sample: Sample, design: Design, rows: pd.DataFrame) -> Sample:
    """The sample with these rows, each after the other random sites of its stratum."""
    only_random = replace(design, census=(), index=())
    added = assemble(sample.frame, only_random, rows["position"].to_numpy(), dict(rows.items()))
    if "adopted" in sample.sites:
        added.sites["adopted"] = False
    origins = pd.concat([drawn_strata(sample.sites), rows["drawn_stratum"]], ignore_index=True)
    sites = pd.concat([sample.sites, added.sites], ignore_index=True)
    sites = with_origins(sites, origins, evenly_spread=False)
    was_added = sites["added"].eq(True) if "added" in sites else False
    sites = with_added(sites, was_added | (sites.index >= len(sample.sites)))
    random = sites["use"].isin(RANDOM_USES)
    sites = pd.concat([sites[random].sort_values(["stratum", "order"]), sites[~random]])
    segments = pd.concat([sample.segments, added.segments]).drop_duplicates("segment_id")
    alternates = None
    if sample.alternates is not None:
        alternates = pd.concat([sample.alternates, added.alternates], ignore_index=True)
    joined = Sample(
        sites.reset_index(drop=True),
        sample.frame,
        design,
        segments.reset_index(drop=True),
        alternates,
    )
    joined.changes = sample.changes
    return joined
