"""``geoframe estimate``."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from geoframe.cli import flags
from geoframe.cli.console import run
from geoframe.display.setting import adopt
from geoframe.errors import InputError

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def _counts(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="From counts to site values")


def _other(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Surveys without a draw")


def _totals(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Totals")


@flags.reads_frame
def estimate(
    target: Annotated[
        Path,
        typer.Argument(
            metavar="DRAW",
            help="A draw file or a plan; a table of sites or surveys; or a layer, with --surveys.",
        ),
    ],
    frame_flags: flags.FrameFlags,
    visits: Annotated[Path | None, typer.Option(help="The table of visits.")] = None,
    status: Annotated[Path | None, typer.Option(help="The table of site statuses.")] = None,
    points: Annotated[Path | None, typer.Option(help="A layer of redd points.")] = None,
    weekly: Annotated[
        list[str] | None, typer.Option(help="A sheet of sites by week, as new_redds=FILE.")
    ] = None,
    species: flags.Species = None,
    year: flags.Year = None,
    output: flags.OutputFolder = None,
    count: Annotated[str | None, _counts("live, new_redds or visible_redds.")] = None,
    residence_days: Annotated[
        str | None, _counts("11.3 unless given; or a table, or a telemetry.gpkg.")
    ] = None,
    residence_days_se: Annotated[float | None, _counts("Its standard error.")] = None,
    observer_efficiency: Annotated[float | None, _counts("The share of fish seen.")] = None,
    observer_efficiency_se: Annotated[float | None, _counts("Its standard error.")] = None,
    curve: Annotated[str | None, _counts("trapezoid (the default) or gaussian.")] = None,
    tail: Annotated[str | None, _counts("Days (7), residence, half_residence or none.")] = None,
    zeros: Annotated[Path | None, _counts("A table of the dates of assumed zeros.")] = None,
    same_day: Annotated[str | None, _counts("Two counts on a day: mean, max or sum.")] = None,
    min_visits: Annotated[int | None, _counts("Visits needed to qualify: 2.")] = None,
    season_start: Annotated[str | None, _counts("A visit is needed by then: 11-01.")] = None,
    season_end: Annotated[str | None, _counts("A visit is needed from then: 01-15.")] = None,
    max_gap_days: Annotated[float | None, _counts("The longest gap allowed.")] = None,
    max_long_gaps: Annotated[int | None, _counts("How many gaps may exceed ten days.")] = None,
    max_missed_share: Annotated[
        float | None, _counts("The share of the run that a site's visits may miss: 0.15.")
    ] = None,
    barrier_rule: Annotated[str | None, _counts("segment (the default) or reach.")] = None,
    adults_per_redd: Annotated[float | None, _counts("2 unless given.")] = None,
    adults_per_redd_se: Annotated[float | None, _counts("Its standard error.")] = None,
    redd_life_days: Annotated[float | None, _counts("For counts of visible redds.")] = None,
    redd_life_days_se: Annotated[float | None, _counts("Its standard error.")] = None,
    flagged_redds: Annotated[Path | None, _counts("A table that gives the redd life.")] = None,
    snap_metres: Annotated[float | None, _counts("How far off a point may be.")] = None,
    points_beyond_frame: Annotated[
        bool | None, _counts("The points cover more river than the frame.")
    ] = None,
    stratum_miles: Annotated[Path | None, _other("The strata's miles, for a site table.")] = None,
    surveys: Annotated[Path | None, _other("The index and supplemental reaches.")] = None,
    stream: Annotated[str | None, _other("The layer's column of stream names.")] = None,
    river_mile: Annotated[str | None, _other("Its column of reaches' lowest miles.")] = None,
    peak_date: Annotated[str | None, _other("The middle of the peak week.")] = None,
    peak_days: Annotated[float | None, _other("How far off a peak count may be: 7.")] = None,
    by: Annotated[list[str] | None, _totals("A column to total by. It may be repeated.")] = None,
    post_stratify: Annotated[str | None, _totals("A column to post-stratify by.")] = None,
    goal: Annotated[float | None, _totals("The precision wanted: 25 or 0.25.")] = None,
    wild: Annotated[Path | None, _totals("A table of scales or wild fractions.")] = None,
    wild_fraction: Annotated[float | None, _totals("One wild fraction for all.")] = None,
    wild_by: Annotated[str | None, _totals("The column of basins for --wild.")] = None,
    earlier: Annotated[
        list[Path] | None, _totals("Earlier results, for a series and the map.")
    ] = None,
    predict: Annotated[bool | None, _totals("Predict unwalked stream, as is the default.")] = None,
    covariates: Annotated[
        list[str] | None, _totals("A column of the frame to predict from. It may be repeated.")
    ] = None,
    variance: Annotated[str | None, _totals("local or independent.")] = None,
    interval: Annotated[str | None, _totals("log (the default), t or normal.")] = None,
    units: Annotated[str | None, _totals("Show miles (the default) or kilometres.")] = None,
) -> None:
    """Estimate and map the escapement from the crews' counts.

    Example: geoframe estimate draw.gpkg --visits visits.csv --status status.csv -o results
    """
    given = {key: value for key, value in locals().items() if key not in ("target", "frame_flags")}
    with run() as show:
        from geoframe.plan.file import open_plan
        from geoframe.plan.sections import draw, estimate, frame
        from geoframe.steps.estimate import estimate_season

        plan, path = open_plan(target)
        with suppress(ValueError):  # otherwise it is a file
            given["residence_days"] = float(residence_days or "")
        if path and not surveys:
            is_table = path.suffix.lower() in _TABLE_SUFFIXES
            given["sites" if stratum_miles else "surveys" if is_table else "draw"] = path
        if points and not visits and not weekly:
            plan = plan.without(estimate.Options, "visits", "weekly")
        options = plan.options(estimate.Options, **{**given, "weekly": _sheets(weekly)})
        adopt(options.units)
        layer = plan.options(frame.Options, path=path if surveys else None, **frame_flags)
        design: frame.Options | Path | None = None
        if options.surveys and layer.path:
            design = layer
        elif any(frame_flags.values()):
            raise InputError("The flags that read a stream layer need a layer and --surveys.")
        elif not options.surveys and not options.sites:
            design = options.draw or plan.options(draw.Options).output
        show(estimate_season(design, options, plan.heading.name))


def _sheets(weekly: list[str] | None) -> dict[str, str] | None:
    """Read the values of --weekly."""
    sheets = {count: path for count, _, path in (pair.partition("=") for pair in weekly or [])}
    if not all(sheets.values()) or len(sheets) != len(weekly or []):
        raise InputError(
            "--weekly: give each count once with its file, such as new_redds=new.xlsx."
        )
    return sheets or None
