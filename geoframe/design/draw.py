"""Draw a sample from a frame."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from geoframe.arrays import Floats, Integers, ragged
from geoframe.design.assembly import assemble
from geoframe.design.fixed import check_fixed, without_census
from geoframe.design.intensity import reach_intensity
from geoframe.design.reuse.adoption import adopt_sites
from geoframe.design.sample import Design, Sample, with_origins
from geoframe.design.seeds import settle_seed, stream
from geoframe.design.selection.circle import place_sites
from geoframe.design.selection.panels import check_cycles
from geoframe.design.selection.stratum import METHODS, circles_of, stratum_sizes
from geoframe.design.site_ids import site_ids
from geoframe.design.sizing.allocation import (
    Counts,
    base_counts,
    reserve_counts,
    segments_by_stratum,
)
from geoframe.errors import InputError, check_choice, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.cells.text import cell_text
from geoframe.io.limits import check_limit
from geoframe.river.river import River
from geoframe.river.segments import Segments


def draw(
    frame: Frame,
    n: Counts,
    *,
    method: str = "grts",
    oversample: Counts | str = 0,
    intensity: str | None = None,
    intensity_classes: Mapping[str, float] | None = None,
    panels: Sequence[int] | None = None,
    nest_panels: bool = False,
    census: Iterable[str] = (),
    index: Iterable[str] = (),
    adopt: Sample | None = None,
    segment_miles: float = 1.0,
    cutting: str = "equal",
    seed: int | None = None,
) -> Sample:
    """Draw random survey sites, stratum by stratum.

    Parameters
    ----------
    n
        Base sites: a count for every stratum, or a total to share in proportion to
        miles × intensity, with at least two in each. `allocate` has other rules.
    method
        ``"grts"`` spreads sites over the map (Stevens and Olsen 2004). ``"network"`` spreads them
        over the river's branches. ``"pps"`` draws reaches independently, with replacement
        (Jacobs and Nickelson 1998).
    oversample
        Reserves: by stratum, in total, or as a percentage of each stratum's base sites, such as
        ``"20%"``. They never change the base sites.
    intensity, intensity_classes
        A column of ``frame.reaches`` with each reach's relative chance per mile. If it holds
        classes, give each its number, such as ``{"high": 4, "moderate": 1}``.
    panels
        Cycles in years, such as ``(1, 3, 9, 27)``, which share the sites equally. `n` and
        `oversample` are then for one year. See `Sample.for_year`.
    nest_panels
        Whether to place the panels so that each year's sites are evenly spaced too. It is the
        better design, and gives other sites than the same seed does without it.
    census, index
        Ids of reaches that are walked every year. A census reach adds its own count to the
        total, and no random site falls on it. An index reach has weight 0, and changes nothing
        in the draw.
    adopt
        Another programme's sample. Its base sites on this frame are kept, with their ids, and
        are topped up to `n` where that programme sampled less heavily than this one.
    segment_miles, cutting
        As in `split_segments`.
    seed
        The same frame, options and seed give the same sites, whatever the order of the rows.
        Without one, a seed is chosen and kept as ``sample.seed``.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.3)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> draw(frame, 4, oversample=2, seed=1)
    Sample of 4 base sites and 2 reserves, drawn by grts with seed 1
    """
    check_choice("method", method, METHODS)
    seed, cycles = settle_seed(seed), check_cycles(panels)
    river = river_of(frame)
    census, index = check_fixed(river, census, index)
    intensities = reach_intensity(frame, river, intensity, intensity_classes)
    intensities = without_census(river, intensities, census)
    sizes = stratum_sizes(river, intensities)
    segments = river.segments(segment_miles, cutting)
    base = base_counts(n, river.strata, sizes, segments_by_stratum(river, segments, intensities))
    reserves = reserve_counts(oversample, river.strata, base)
    check_room(river, segments, base, intensities)
    if cycles:
        _check_rotation(river.strata, base, reserves, cycles)
    design = Design(
        method,
        dict(zip(river.strata, base.tolist(), strict=True)),
        dict(zip(river.strata, reserves.tolist(), strict=True)),
        intensity,
        float(segment_miles),
        cutting,
        seed,
        {name: float(base[s] / sizes[s]) for s, name in enumerate(river.strata) if sizes[s]},
        {cell_text(k): float(v) for k, v in (intensity_classes or {}).items()} or None,
        cycles,
        census,
        index,
        nest_panels=bool(cycles and nest_panels),
    )
    if adopt is not None:
        return adopt_sites(frame, design, intensities, adopt)

    circles = circles_of(river, method, segment_miles, cutting)
    placed = [
        place_sites(
            circles[s], intensities, base[s], reserves[s], cycles, stream(seed, name), nest_panels
        )
        for s, name in enumerate(river.strata)
        if base[s]
    ]
    position, is_base, cycle, panel = (np.concatenate(a) for a in zip(*placed, strict=True))
    group, rank = ragged(np.array([len(sites.position) for sites in placed]))
    stratum = np.flatnonzero(base)[group]
    reach = segments.reach[segments.at(position)]
    columns = {
        "site_id": site_ids(river.strata, stratum, rank + 1),
        "method": method,
        "order": rank + 1,
        "use": np.where(is_base, "base", "over"),
        "panel": panel,
        "weight": sizes[stratum] / (base[stratum] * intensities[reach] * cycle),
    }
    sample = assemble(frame, design, position, columns)
    sample.sites = with_origins(sample.sites, None, evenly_spread=not cycles or nest_panels)
    return sample


def check_room(
    river: River, segments: Segments, base: Integers, intensity: Floats | None = None
) -> None:
    """Refuse more sites in a stratum than it has segments, leaving out those of intensity 0."""
    room = segments_by_stratum(river, segments, river.miles if intensity is None else intensity)
    if crowded := np.flatnonzero(base > room).tolist():
        raise InputError(
            "\n".join(
                f'n asks for {base[s]:,} sites in stratum "{river.strata[s]}", which has only '
                f"{room[s]:,} segments. Draw fewer, use shorter segments, or walk it all."
                for s in crowded
            )
        )


def _check_rotation(
    strata: list[str], base: Integers, reserves: Integers, cycles: tuple[int, ...]
) -> None:
    sites = (base + reserves).sum() * np.mean(cycles)
    check_limit("sites", sites, f"panels = {list(cycles)}", "Draw fewer, or use shorter cycles.")
    if (few := (base > 0) & (base < len(cycles))).any():
        warn(
            f"Stratum {listing(np.array(strata)[few])} has fewer sites a year than there are "
            f"cycles ({len(cycles)}), so the last cycles have no sites there."
        )
