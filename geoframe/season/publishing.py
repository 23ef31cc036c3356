"""Write the folder of a step whose results are tables and a page, with no map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geoframe.errors import listing, warn
from geoframe.io.output import staged
from geoframe.io.stored import file_checksum
from geoframe.io.writers import write_table
from geoframe.report.page import Page, Section, write_page
from geoframe.season import options as plan
from geoframe.version import __version__


def publish(
    tables: Mapping[str, pd.DataFrame],
    page: Page,
    warnings: Sequence[str],
    options: plan.Section,
    output: Path,
) -> list[Path]:
    """Write the tables that have rows, and the page with its warnings and a record of the run."""
    inputs = [value.path for _, value in options if isinstance(value, plan.TableOptions)]
    record = [f"geoframe: {__version__}", *_settings(options)]
    lead, *rest = page.sections
    sections = [
        lead,
        Section("Warnings", [list(warnings) or "None."]),
        *rest,
        Section("To repeat this", [record]),
    ]
    with staged(output, inputs=inputs) as folder:
        for name, table in tables.items():
            if not table.empty:
                write_table(table, folder / f"{name}.csv")
        write_page(replace(page, sections=sections), folder / "report.html")
        written = [output / path.name for path in sorted(folder.iterdir())]
    ours = {path.resolve() for path in (*written, *inputs)}
    old = [output / f"{name}.csv" for name in tables]
    if stale := [path.name for path in old if path.exists() and path.resolve() not in ours]:
        warn(
            f"{output} also holds {listing(stale)}, which this run did not write. Do not mix them."
        )
    return written


def _settings(options: plan.Section) -> Iterator[str]:
    """The options that are not at their defaults, with a checksum for each table."""
    for key, value in options.model_dump(mode="json", exclude_defaults=True).items():
        if isinstance(table := getattr(options, key), plan.TableOptions):
            reading = "".join(f"; {k} = {v}" for k, v in value.items() if k != "path")
            yield f"{key}: {table.path.name}, {file_checksum(table.path)}{reading}"
        elif key != "output":
            yield f"{key}: {value}"
