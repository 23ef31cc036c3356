"""The step from a frame and a known population to a comparison of designs."""

import numpy as np

from geoframe.design.intensity import reach_intensity
from geoframe.design.sizing.allocation import Counts
from geoframe.display.provenance import repeat_section
from geoframe.errors import InputError, check_precision, counted, listing, recorded_warnings, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import write_table
from geoframe.plan.planned_sample import planned_counts, prepared_frame
from geoframe.plan.sections import draw, estimate, frame, simulate
from geoframe.simulation import repeating
from geoframe.simulation.populations import Clumps, Population, reach_counts
from geoframe.simulation.report import headline, summary, write_simulation_report
from geoframe.simulation.workers import open_executor
from geoframe.steps._outcome import Outcome

_COUNTS = "simulated counts"  # the column that holds a population given as a column
_NOT_SIMULATED = ("panels", "census", "index", "adopt", "carry_over", "sites")


def simulate_designs(
    layer: frame.Options,
    design: draw.Options,
    estimator: estimate.Options,
    options: simulate.Options,
    *,
    workers: int,
    scheduler: str | None,
    title: str | None,
) -> Outcome:
    """Simulate every design, and write the tables, the figures and the report."""
    population, source = _population(options)
    if options.n is None and design.n is None:
        raise InputError("How many sites? Give --n, or n under [simulate] in the plan.")
    target = check_precision("target", options.target)
    settings = {
        "method": design.method if options.method is None else options.method,
        **options.model_dump(include={"non_response", "target", "replicates", "seed"}),
        **design.model_dump(include={"segment_miles", "cutting"}),
        **estimator.model_dump(include={"snap_metres", "variance", "interval"}),
    }
    with recorded_warnings() as warnings, open_executor(workers, scheduler) as executor:
        _warn_of_differences(design, options)
        streams = _planned_frame(layer.read(), design, options.column)
        sizes = _sizes(streams, design, options)
        intensity = _intensities(design, options)
        result = repeating.simulate(
            streams, population, sizes, intensity=intensity, executor=executor, **settings
        )
    setting = [
        f"{streams}.",
        f"The population is {source}: {result.table['total'].max():,.0f} in the sampled strata, "
        f"with {100 * result.empty_share:.0f} % of the frame's miles empty.",
        f"Each design ran {counted(options.replicates, 'time')} with seed {result.seed} and "
        f"{100 * options.non_response:g} % non-response.",
    ]
    inputs = [*layer.inputs(), *design.inputs(), *filter(None, [options.points])]
    record = repeat_section(
        {**settings, "seed": result.seed, "n": sizes}
        | options.model_dump(include={"column", "empty_share", "total", "intensity"}),
        {path.name: file_checksum(path) for path in inputs if path.is_file()},
    )
    with staged(options.output, inputs=inputs) as folder:
        write_table(result.table, folder / "simulation.csv")
        write_table(result.replicates, folder / "replicates.csv")
        write_simulation_report(
            result.table,
            target,
            folder,
            title=title or "Designs compared",
            setting=setting,
            warnings=warnings,
            record=record,
        )
        written = [options.output / path.name for path in sorted(folder.iterdir())]
    return Outcome(
        [*setting, headline(result.table, target)],
        {"Designs (± one Monte Carlo standard error)": summary(result.table)},
        written,
        f"Open {options.output / 'simulation.html'} in a browser.",
    )


def _population(options: simulate.Options) -> tuple[Population, str]:
    """The population, and how to speak of it."""
    match options.points, options.column, options.empty_share:
        case None, None, float(share):
            return Clumps(share, options.total), "generated in clumps"
        case None, str(column), None:
            return _COUNTS, f'the column "{column}"'
        case points, None, None if points is not None:
            return points, f"the points of {points.name}"
    raise InputError(
        "Give one population to sample from: --points, --column or --empty-share, or one of "
        "those keys under [simulate] in the plan."
    )


def _planned_frame(streams: Frame, design: draw.Options, column: str | None) -> Frame:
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


def _sizes(streams: Frame, design: draw.Options, options: simulate.Options) -> list[Counts]:
    """Each size to try. The plan's rule shares out the totals."""
    if options.n is None:
        return [planned_counts(streams, design)]
    return [
        n if isinstance(n, dict) else planned_counts(streams, design.model_copy(update={"n": n}))
        for n in options.n
    ]


def _intensities(design: draw.Options, options: simulate.Options) -> list[str | None]:
    made = design.intensity_from is not None or design.intensity_classes is not None
    planned = "intensity" if made else design.intensity
    if options.intensity is None:
        return [planned]
    names = {simulate.EVEN: None, design.intensity: planned}
    return [names.get(name, name) for name in options.intensity]


def _warn_of_differences(design: draw.Options, options: simulate.Options) -> None:
    if keys := [key for key in _NOT_SIMULATED if getattr(design, key)]:
        warn(
            f"The plan's {listing(keys)} cannot be simulated. These figures are for one season of "
            "new random sites on the whole frame."
        )
    past = design.intensity_from.points if design.intensity_from else []
    if options.points and options.points.resolve() in [layer.path.resolve() for layer in past]:
        warn(
            f"The intensity is made from {options.points.name}, which is also the population, so "
            "it will look better than it is. Test it on another year's points."
        )
