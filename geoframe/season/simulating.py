"""The step from a frame and a known population to a comparison of designs."""

from geoframe.errors import InputError, check_columns, counted, recorded_warnings
from geoframe.frame.frame import Frame
from geoframe.io.output import staged
from geoframe.io.writers import write_table
from geoframe.report.simulation_report import headline, summary, write_simulation_report
from geoframe.season.outcome import Outcome
from geoframe.season.sections import draw, estimate, frame, simulate
from geoframe.simulation import repeating
from geoframe.simulation.populations import Clumps, Population
from geoframe.simulation.workers import open_executor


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
    if sum(v is not None for v in (options.points, options.column, options.empty_share)) != 1:
        raise InputError(
            "Give one population to sample from: --points, --column or --empty-share, or one of "
            "those keys under [simulate] in the plan."
        )
    n = design.n if options.n is None else options.n
    if n is None:
        raise InputError("How many sites? Give --n, or n under [simulate] in the plan.")
    columns = [None if name == simulate.EVEN else name for name in options.intensity or ()]
    with recorded_warnings() as warnings, open_executor(workers, scheduler) as executor:
        streams = layer.read()
        population, source = _population(streams, options)
        result = repeating.simulate(
            streams,
            population,
            n,
            method=design.method if options.method is None else options.method,
            intensity=design.intensity if options.intensity is None else columns,
            non_response=options.non_response,
            target=options.target,
            segment_miles=design.segment_miles,
            cutting=design.cutting,
            snap_metres=estimator.snap_metres,
            variance=estimator.variance,
            interval=estimator.interval,
            replicates=options.replicates,
            seed=options.seed,
            executor=executor,
        )
    setting = [
        f"{streams}.",
        f"The population is {source}: {result.table['total'].max():,.0f} in the sampled strata, "
        f"with {100 * result.empty_share:.0f} % of the frame's miles empty.",
        f"Each design ran {counted(options.replicates, 'time')} with seed {result.seed}, "
        f"{design.segment_miles:g}-mile segments, {100 * options.non_response:g} % non-response "
        f"and {estimator.interval} intervals.",
    ]
    inputs = [*layer.inputs(), *([options.points] if options.points else [])]
    with staged(options.output, inputs=inputs) as folder:
        write_table(result.table, folder / "simulation.csv")
        write_table(result.replicates, folder / "replicates.csv")
        write_simulation_report(
            result.table, options.target, title or "Designs compared", setting, warnings, folder
        )
        written = [options.output / path.name for path in sorted(folder.iterdir())]
    return Outcome(
        [*setting, headline(result.table, options.target)],
        {"Designs (± one Monte Carlo standard error)": summary(result.table)},
        written,
        f"Open {options.output / 'simulation.html'} in a browser.",
    )


def _population(streams: Frame, options: simulate.Options) -> tuple[Population, str]:
    """The population, and how to speak of it."""
    if options.points is not None:
        return options.points, f"the points of {options.points.name}"
    if options.column is not None:
        check_columns("The frame", streams.reaches.columns, [options.column])
        return options.column, f'the column "{options.column}"'
    assert options.empty_share is not None
    return Clumps(options.empty_share, options.total), "generated in clumps"
