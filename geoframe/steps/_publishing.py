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
from geoframe.io.output.writers import write_table, write_workbook


def publish(
    tables: Mapping[str, pd.DataFrame],
    page: Page,
    warnings: Sequence[str],
    options: plan.Section,
    output: Path,
    *,
    workbook: str | None = None,
) -> list[Path]:
    """Write the tables that have rows, and the page with its warnings and a record of the run.

    `workbook` names a file that holds the same tables as its sheets.
    """
    files = {key: value.paths for key, value in options if isinstance(value, plan.TableOptions)}
    inputs = list(dict.fromkeys(path for paths in files.values() for path in paths))
    names = [path.name for path in inputs]
    shown = {p: p.name if names.count(p.name) == 1 else "/".join(p.parts[-3:]) for p in inputs}
    settings = options.model_dump(mode="json", exclude_defaults=True, exclude={"output"})
    for key, paths in files.items():
        settings[key]["path"] = [shown[path] for path in paths]
    sections = [
        *page.sections,
        Section("Warnings", [list(warnings) or "None."]),
        repeat_section(settings, {shown[path]: file_checksum(path) for path in inputs}),
    ]
    # Each command's table of the plan is in a module that has the command's name.
    command = type(options).__module__.rpartition(".")[2]
    filled = {name: table for name, table in tables.items() if not table.empty}
    empty = [output / f"{name}.csv" for name in tables if name not in filled]
    with staged(output, name=command, inputs=inputs, outdated=empty) as folder:
        for name, table in filled.items():
            write_table(table, folder / f"{name}.csv")
        if workbook:
            write_workbook(filled, folder / workbook)
        write_page(replace(page, sections=sections), folder / "report.html")
        return [output / path.name for path in sorted(folder.iterdir())]
