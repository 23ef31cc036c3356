"""Write the folder of a step whose results are tables and a page, with no map."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geoframe.display.page import Page, Section, write_page
from geoframe.display.provenance import repeat_section
from geoframe.io import options as plan
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import write_table


def publish(
    tables: Mapping[str, pd.DataFrame],
    page: Page,
    warnings: Sequence[str],
    options: plan.Section,
    output: Path,
) -> list[Path]:
    """Write the tables that have rows, and the page with its warnings and a record of the run."""
    files = {key: value.path for key, value in options if isinstance(value, plan.TableOptions)}
    inputs = list(files.values())
    settings = options.model_dump(mode="json", exclude_defaults=True, exclude={"output"})
    for key, path in files.items():
        settings[key]["path"] = path.name
    sections = [
        *page.sections,
        Section("Warnings", [list(warnings) or "None."]),
        repeat_section(settings, {path.name: file_checksum(path) for path in inputs}),
    ]
    # Each command's table of the plan is in a module that has the command's name.
    command = type(options).__module__.rpartition(".")[2]
    empty = [output / f"{name}.csv" for name, table in tables.items() if table.empty]
    with staged(output, name=command, inputs=inputs, outdated=empty) as folder:
        for name, table in tables.items():
            if not table.empty:
                write_table(table, folder / f"{name}.csv")
        write_page(replace(page, sections=sections), folder / "report.html")
        return [output / path.name for path in sorted(folder.iterdir())]
