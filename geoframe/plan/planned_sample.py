"""From a plan's ``[draw]`` table to a sample: drawn, carried over or imported."""

import numpy as np
import pandas as pd

from geoframe.design.draw import draw
from geoframe.design.past_fish import intensity_from_counts, intensity_from_points
from geoframe.design.reuse.carry_over import carry_over
from geoframe.design.reuse.imports import import_sample
from geoframe.design.reuse.reserves import add_reserves, reserves_lacking
from geoframe.design.sample import Design, Sample, read_sample
from geoframe.design.sizing.allocation import Counts, reserve_counts
from geoframe.design.sizing.past_seasons import pooled_deviations, stratum_moments
from geoframe.design.sizing.rules import allocate
from geoframe.design.status.weights import FIXED_USES
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.file import past_sites
from geoframe.frame.frame import Frame, snapshot
from geoframe.frame.names import with_stream_names
from geoframe.frame.segments import split_segments
from geoframe.io.cells.text import cell_text, make_room
from geoframe.plan.sections.draw import Options, PastFish

_MADE_INTENSITY = "intensity"
_CUTS = ("segment_miles", "cutting")


def planned_sample(frame: Frame, options: Options, year: int | None = None) -> Sample:
    """The sample that the options ask for, on a frame as it was read.

    `year` chooses among imported sites of several seasons.
    """
    sources = {key: getattr(options, key) for key in ("carry_over", "sites", "adopt")}
    if len(given := [key for key, source in sources.items() if source]) > 1:
        raise InputError(
            f"{listing(given)} cannot be done in one draw. Keep one of those keys. carry_over "
            "alone keeps the sites that the earlier draw adopted or imported."
        )
    frame = snapshot(prepared_frame(frame, options))
    frame.reaches = with_stream_names(frame.reaches, options.stream_name)
    snapping = options.given("snap_metres")
    if options.carry_over:
        earlier = read_sample(options.carry_over)
        warn_of_ignored(options, earlier.design)
        fixed = options.given("census", "index")
        carried = carry_over(earlier, frame, seed=options.seed, **fixed, **snapping)
        return with_planned_reserves(carried, options)
    if options.sites:
        if unused := options.given("n", "allocation", "panels", "intensity"):
            raise InputError(f"Imported sites are taken as drawn. Leave out {listing(unused)}.")
        files = [table.file() for table in options.sites]
        keys = options.given("method", "weight_unit", "census", "index", *_CUTS)
        return with_planned_reserves(
            import_sample(files, frame, year=year, **keys, **snapping), options
        )
    adopt = read_sample(options.adopt) if options.adopt else None
    if adopt and options.adopt_year is not None:
        adopt = adopt.for_year(options.adopt_year)
    keys = options.given(
        "method",
        "oversample",
        "intensity_classes",
        "panels",
        "nest_panels",
        "census",
        "index",
        "seed",
        *_CUTS,
    )
    counts = planned_counts(frame, options)
    return draw(frame, counts, intensity=_intensity_column(options), adopt=adopt, **keys)


def with_planned_reserves(sample: Sample, options: Options) -> Sample:
    """The sample with as many more reserves as it takes to have `oversample`."""
    return add_reserves(sample, reserves_lacking(sample, options.oversample), seed=options.seed)


def planned_counts(frame: Frame, options: Options) -> Counts:
    """`n`, shared out by the plan's rule if it has one."""
    if options.n is None:
        raise InputError("How many sites? Give --n, or n under [draw] in the plan.")
    rule = options.allocation
    if rule is None:
        return options.n
    if isinstance(options.n, dict):
        raise InputError("n is already by stratum. Give a total, or leave out [draw.allocation].")
    arguments = rule.model_dump(exclude={"past"})
    if rule.past:
        found = pooled_deviations(stratum_moments(past_sites(rule.past), species=options.species))
        arguments["deviations"] = {**found.to_dict(), **(rule.deviations or {})}
    return allocate(frame, options.n, **arguments, **options.given("census", *_CUTS))


def prepared_frame(frame: Frame, options: Options) -> Frame:
    """The frame with the intensity that the plan makes from past fish, if it makes one."""
    past = options.intensity_from
    if past is None:
        return frame
    if options.intensity or bool(past.points) == bool(past.counts):
        raise InputError(
            "Give the intensity in one way: as intensity, or as points or as counts under "
            "[draw.intensity_from]."
        )
    cut = _cut_into_segments(frame, options) if past.by == "segment" else frame
    intensity = _past_intensity(cut, past, options.species)
    reaches = make_room(cut.reaches, [_MADE_INTENSITY]).assign(**{_MADE_INTENSITY: intensity})
    return Frame(reaches, mouths=cut.mouths, sources=cut.sources, log=frame.log)


def differences(options: Options, design: Design) -> list[str]:
    """The keys that the options set and a stored design does not have, apart from a rule's `n`."""
    keys = ("method", "intensity_classes", "panels", "census", "index", "oversample", *_CUTS)
    # A carried sample brings its own design, so there a key that is left out asks for nothing.
    asked = options.given(*keys) if options.carry_over else {k: getattr(options, k) for k in keys}
    if options.intensity or options.intensity_from or not options.carry_over:
        asked["intensity"] = _intensity_column(options)
    if design.panels and (not options.carry_over or options.given("nest_panels")):
        asked["nest_panels"] = options.nest_panels
    for use in set(FIXED_USES) & set(asked):
        asked[use] = tuple(sorted({cell_text(reach) for reach in asked[use]}))
    reserves = asked.pop("oversample", None)
    changed = [key for key, value in asked.items() if getattr(design, key) != value]
    if not (options.allocation or options.n is None or _same_counts(options.n, design.n)):
        changed.append("n")
    if isinstance(reserves, str):
        counts = reserve_counts(reserves, list(design.n), np.array(list(design.n.values())))
        reserves = dict(zip(design.n, counts.tolist(), strict=True))
    if reserves is not None and not _same_counts(reserves, design.oversample):
        changed.append("oversample")
    return changed


def warn_of_ignored(options: Options, design: Design) -> None:
    """Warn of keys that cannot change a sample that is carried over."""
    heeded = (*FIXED_USES, "oversample")
    if ignored := [key for key in differences(options, design) if key not in heeded]:
        warn(
            f"The sites keep the design of {options.carry_over}, so the new {listing(ignored)} "
            "has no effect. To change that, draw a new sample."
        )


def _same_counts(asked: int | dict[str, int], stored: dict[str, int]) -> bool:
    if isinstance(asked, int):
        return asked == sum(stored.values())
    return all(asked.get(name, 0) == stored.get(name, 0) for name in {*asked, *stored})


def _intensity_column(options: Options) -> str | None:
    return _MADE_INTENSITY if options.intensity_from else options.intensity


def _cut_into_segments(frame: Frame, options: Options) -> Frame:
    """Make each segment a reach, with an intensity of its own. Fixed reaches stay whole."""
    reaches = frame.reaches
    fixed = reaches["reach_id"].isin([cell_text(r) for r in options.census + options.index])
    segments = split_segments(frame, options.segment_miles, cutting=options.cutting)
    segments = segments[segments["reach_id"].isin(reaches["reach_id"][~fixed])]
    pieces = reaches.iloc[pd.Index(reaches["reach_id"]).get_indexer(segments["reach_id"])].assign(
        reach_id=segments["segment_id"].array,
        miles=segments["miles"].array,
        geometry=segments.geometry.array,
    )
    return Frame(pd.concat([pieces, reaches[fixed]], ignore_index=True), mouths=frame.mouths)


def _past_intensity(frame: Frame, past: PastFish, species: str | None) -> pd.Series:
    smoothing = past.model_dump(include={"smooth_miles", "floor", "year"})
    smoothing["species"] = species
    if past.points:
        layers = [table.file() for table in past.points]
        beyond = past.points_beyond_frame
        return intensity_from_points(frame, layers, points_beyond_frame=beyond, **smoothing)
    seasons = list(past_sites(past.counts).values())
    return intensity_from_counts(frame, seasons, **smoothing)
