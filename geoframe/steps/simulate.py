"""The step from a frame and a known population to a comparison of designs."""

from geoframe.design.seeds import settle_seed
from geoframe.display.provenance import repeat_section
from geoframe.errors import InputError, check_precision, counted, recorded_warnings
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import write_table
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.plan.planned_simulation import (
    evenly_spread,
    planned_census,
    planned_frame,
    planned_intensities,
    planned_population,
    planned_sizes,
    warn_of_differences,
)
from geoframe.plan.sections import draw, estimate, frame, simulate
from geoframe.simulation import repeating
from geoframe.simulation.report import headline, summary, write_simulation_report
from geoframe.simulation.workers import open_executor
from geoframe.steps._outcome import Outcome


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
    design = design.model_copy(update={"species": design.species or options.species})
    population, source = planned_population(options)
    if options.n is None and design.n is None:
        raise InputError("How many sites? Give --n, or n under [simulate] in the plan.")
    target = check_precision("target", options.target)
    settings = {
        "method": design.method if options.method is None else options.method,
        **options.model_dump(include={"non_response", "target", "replicates"}),
        "seed": (seed := settle_seed(options.seed)),
        **design.model_dump(include={"segment_miles", "cutting"}),
        **estimator.model_dump(include={"snap_metres", "variance", "interval"}),
        "evenly_spread": evenly_spread(design),
    }
    with (
        recorded_warnings() as warnings,
        recorded_accounts() as accounts,
        open_executor(workers, scheduler) as executor,
    ):
        warn_of_differences(design, options)
        streams = planned_frame(layer.read_for_draw(), design, options.column)
        sizes = planned_sizes(streams, design, options)
        intensity = planned_intensities(design, options)
        census = planned_census(streams, population, design, options, estimator.snap_metres, seed)
        result = repeating.simulate(
            streams, census, sizes, intensity=intensity, executor=executor, **settings
        )
    setting = [
        f"{streams}.",
        f"The population is {source}: {result.table['total'].max():,.0f} in the sampled strata, "
        f"with {100 * result.empty_share:.0f} % of the habitat empty.",
        f"Each design ran {counted(options.replicates, 'time')} with seed {result.seed} and "
        f"{100 * options.non_response:g} % non-response.",
        *map(str, accounts),
    ]
    inputs = [*layer.inputs(), *design.inputs(), *options.inputs()]
    record = repeat_section(
        {**settings, "n": sizes}
        | options.model_dump(
            include={"column", "empty_share", "total", "intensity", "species", "year"}
        ),
        {path.name: file_checksum(path) for path in inputs if path.is_file()},
    )
    with staged(options.output, name="simulate", inputs=inputs) as folder:
        write_table(result.table, folder / "simulation.csv")
        write_table(result.replicates, folder / "replicates.csv")
        write_simulation_report(
            result,
            census,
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
