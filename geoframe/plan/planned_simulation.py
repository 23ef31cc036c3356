"""From a plan's ``[simulate]`` and ``[draw]`` tables to the arguments of `simulate`."""

import numpy as np

from geoframe.design.intensity import reach_intensity
from geoframe.design.sizing.allocation import Counts
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.file import past_sites
from geoframe.frame.frame import Frame, river_of
from geoframe.plan.planned_sample import planned_counts, prepared_frame
from geoframe.plan.sections import draw, simulate
from geoframe.simulation.populations import (
    Census,
    Clumps,
    LikeSeason,
    Population,
    reach_counts,
    segment_counts,
)

_COUNTS = "simulated counts"  # the column that holds a population given as a column
_NOT_SIMULATED = ("panels", "census", "index", "adopt", "carry_over", "sites")


def planned_population(options: simulate.Options) -> tuple[Population, str]:
    """The population, and how to speak of it."""
    match options.points, options.column, options.empty_share, options.like:
        case None, None, float(share), None:
            return Clumps(share, options.total), "generated in clumps"
        case None, str(column), None, None:
            return _COUNTS, f'the column "{column}"'
        case points, None, None, None if points is not None:
            return points.file(), f"the points of {points.path.name}"
        case None, None, None, like if like is not None:
            [sites] = past_sites([like]).values()
            return LikeSeason(sites), f"generated from the densities of {like.path.name}"
    raise InputError(
        "Give one population to sample from: --points, --column, --empty-share or --like, or one "
        "of those keys under [simulate] in the plan."
    )


def planned_census(
    streams: Frame,
    population: Population,
    design: draw.Options,
    options: simulate.Options,
    snap_metres: float,
    seed: int,
) -> Census:
    """The population's fish of the chosen species and season, on the design's segments."""
    segments = river_of(streams).segments(design.segment_miles, design.cutting)
    counts = segment_counts(
        streams,
        segments,
        population,
        snap_metres,
        seed,
        species=options.species,
        year=options.year,
        beyond_frame=options.points_beyond_frame,
    )
    return Census(counts, segments.miles)


def planned_frame(streams: Frame, design: draw.Options, column: str | None) -> Frame:
    """The frame with the plan's intensity as numbers, and the counts of a `column`."""
    if column is not None:  # reaches may be cut, and each piece has only its share of the count
        river = river_of(streams)
        density = reach_counts(streams, column) / river.miles
        streams.reaches[_COUNTS] = density[np.argsort(river.row)]
    streams = prepared_frame(streams, design)
    if column is not None:
        streams.reaches[_COUNTS] *= streams.reaches["miles"]
    if design.intensity_classes is not None:
        river = river_of(streams)
        numbers = reach_intensity(streams, river, design.intensity, design.intensity_classes)
        streams.reaches["intensity"] = numbers[np.argsort(river.row)]
    return streams


def planned_sizes(streams: Frame, design: draw.Options, options: simulate.Options) -> list[Counts]:
    """Each size to try. The plan's rule shares out the totals."""
    if options.n is None:
        return [planned_counts(streams, design)]
    return [
        n if isinstance(n, dict) else planned_counts(streams, design.model_copy(update={"n": n}))
        for n in options.n
    ]


def planned_intensities(design: draw.Options, options: simulate.Options) -> list[str | None]:
    """Each intensity to try, where None is even."""
    made = design.intensity_from is not None or design.intensity_classes is not None
    planned = "intensity" if made else design.intensity
    if options.intensity is None:
        return [planned]
    names = {simulate.EVEN: None, design.intensity: planned}
    return [names.get(name, name) for name in options.intensity]


def evenly_spread(design: draw.Options) -> bool:
    """Whether the plan's seasons get the local variance alone, and not the wider, blended one."""
    return not (design.adopt or design.carry_over or (design.panels and not design.nest_panels))


def warn_of_differences(design: draw.Options, options: simulate.Options) -> None:
    """Warn where the simulated designs are not the plan's own, or would flatter it."""
    if keys := [key for key in _NOT_SIMULATED if getattr(design, key)]:
        warn(
            f"The plan's {listing(keys)} cannot be simulated. These figures are for one season of "
            "new random sites on the whole frame."
        )
    past = design.intensity_from.points if design.intensity_from else []
    if options.points and options.points.path.resolve() in [layer.path.resolve() for layer in past]:
        warn(
            f"The intensity is made from {options.points.path.name}, which is also the "
            "population, so it will look better than it is. Test it on another year's points."
        )
