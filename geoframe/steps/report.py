"""The step from a plan to one report and one workbook of everything that it holds."""

from pathlib import Path
from typing import Any

from geoframe.display.page import Section, write_page
from geoframe.display.provenance import repeat_section
from geoframe.io.output.staging import staged
from geoframe.io.output.stored import file_checksum
from geoframe.io.output.writers import write_table, write_workbook
from geoframe.plan.file import Plan
from geoframe.plan.sections import map
from geoframe.plan.sections.report import Options
from geoframe.progress import progress
from geoframe.steps._outcome import Outcome
from geoframe.steps._study import Run, compute_study
from geoframe.study.report import for_reading, headline, study_page, study_sheets


def report_study(plan: Plan, options: Options) -> Outcome:
    """Run every table of the plan that gives results, and write the report's folder."""
    run = Run(plan, options)
    study = compute_study(run)
    landmarks = [path for table in plan.options(map.Options).landmarks for path in table.paths]
    files = [*filter(None, [plan.path]), *run.inputs, *landmarks]
    names = _names([path for path in dict.fromkeys(files) if path.is_file()])
    warnings = [_without_folders(warning, names) for warning in dict.fromkeys(run.warnings)]
    tables, output = study.tables(), options.output
    progress("Writing the results")
    with staged(output, name="report", inputs=files) as folder:
        for name, table in tables.items():
            if not table.empty:
                write_table(table, folder / f"{name}.csv")
        write_workbook(study_sheets(study, warnings), folder / "report.xlsx")
        write_page(study_page(study, warnings, _record(run, names)), folder / "report.html")
        written = [output / path.name for path in sorted(folder.iterdir())]
    summary = tables["summary"]
    return Outcome(
        [headline(study)],
        {} if summary.empty else {"The answer": for_reading(summary)},
        written,
        f"Open {output / 'report.html'} in a browser.",
    )


def _names(paths: list[Path]) -> dict[Path, str]:
    """A file's name, with its folders only where another has the same."""
    names = [path.name for path in paths]
    return {p: p.name if names.count(p.name) == 1 else "/".join(p.parts[-3:]) for p in paths}


def _without_folders(text: str, names: dict[Path, str]) -> str:
    """The folders of the inputs mean nothing to whoever is sent the report."""
    for path, name in names.items():
        text = text.replace(str(path), name)
    return text


def _record(run: Run, names: dict[Path, str]) -> Section:
    def named(value: Any) -> Any:
        if isinstance(value, dict):
            keys = {key: named(item) for key, item in value.items()}
            return keys["path"] if list(keys) == ["path"] else keys
        if isinstance(value, list | tuple):
            return [named(item) for item in value]
        return names.get(value, value.name) if isinstance(value, Path) else value

    settings = {
        f"[{name}]": named(options.model_dump(exclude_defaults=True, exclude={"output", "given"}))
        for name, options in {"report": run.options, **run.used}.items()
    }
    for place, given in enumerate(run.options.given, 1):
        settings[f"given {place}"] = given.model_dump(exclude_defaults=True)
    return repeat_section(settings, {name: file_checksum(path) for path, name in names.items()})
