"""One season's estimate, from any kind of survey, without writing anything."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Literal

import pandas as pd

from geoframe.design.sample import Sample, read_sample
from geoframe.display.setting import showing
from geoframe.errors import InputError, recorded_warnings
from geoframe.escapement import options as estimate
from geoframe.escapement.density_classes import check_breaks
from geoframe.escapement.expansion import Expansion
from geoframe.escapement.file import stored_seasons
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.prediction.small_groups import with_predicted_totals
from geoframe.escapement.prediction.whole_river import Prediction, predict_river
from geoframe.escapement.quantities import by_stratum, total_up
from geoframe.escapement.reaches import spread_total
from geoframe.escapement.results import SeasonResults
from geoframe.escapement.series import season_series
from geoframe.escapement.survey import Survey
from geoframe.escapement.surveys.index_reaches import survey_from_index
from geoframe.escapement.surveys.random_sites import survey_from_draw
from geoframe.escapement.surveys.site_table import surveys_from_tables
from geoframe.frame.frame import TOTAL, Frame
from geoframe.io.options import TableOptions, unknown_key, validated
from geoframe.io.output.stored import file_checksum
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.io.tables.table import TableFile, TableSource
from geoframe.progress import progress
from geoframe.telemetry.file import TELEMETRY_FILE, read_residence

Design = Sample | Frame | Path | None

type _OnDisk = str | os.PathLike[str] | Mapping[str, object]
type _ByName = float | Mapping[str, float]

_FILES = {"draw", "weekly", "earlier", "output"}
_INDEX_KEYS = ("stream", "river_mile", "peak_date", "peak_days")


@dataclass(frozen=True, eq=False)
class Season:
    """The results, and the tables to write beside them, by name."""

    results: SeasonResults
    files: dict[str, pd.DataFrame]


def _suggests_keywords[**Call](
    call: Callable[Call, SeasonResults],
) -> Callable[Call, SeasonResults]:
    """Refuse a mistyped keyword as a plan's key is refused, with the likely one."""

    @wraps(call)
    def checked(*design: Call.args, **keywords: Call.kwargs) -> SeasonResults:
        known = ["design", *estimate.Options.model_fields]
        if unknown := [key for key in keywords if key not in known]:
            raise InputError(f'The options, key "{unknown[0]}": {unknown_key(unknown[0], known)}')
        return call(*design, **keywords)

    return checked


@_suggests_keywords
def estimate_escapement(
    design: Sample | Frame | str | os.PathLike[str] | None = None,
    *,
    sites: TableSource | None = None,
    stratum_miles: TableSource | None = None,
    surveys: TableSource | None = None,
    status: TableSource | None = None,
    visits: TableSource | None = None,
    weekly: Mapping[str, _OnDisk] | None = None,
    points: TableSource | None = None,
    species: str | None = None,
    year: int | None = None,
    count: Literal["live", "new_redds", "visible_redds"] | None = None,
    snap_metres: float = 100.0,
    points_beyond_frame: bool = False,
    same_day: Literal["mean", "max", "sum"] | None = None,
    curve: Literal["trapezoid", "gaussian"] = "trapezoid",
    tail: float | str | None = None,
    zeros: TableSource | None = None,
    residence_days: _ByName | TableSource = 11.3,
    residence_days_se: _ByName | None = None,
    observer_efficiency: _ByName = 1.0,
    observer_efficiency_se: _ByName | None = None,
    redd_life_days: _ByName | None = None,
    redd_life_days_se: _ByName | None = None,
    flagged_redds: TableSource | None = None,
    adults_per_redd: float = 2.0,
    adults_per_redd_se: float | None = None,
    min_visits: int = 2,
    season_start: str | date | None = None,
    season_end: str | date | None = None,
    max_gap_days: float | None = None,
    max_long_gaps: int | None = None,
    max_missed_share: float = 0.15,
    barrier_rule: Literal["segment", "reach"] = "segment",
    wild: TableSource | None = None,
    wild_fraction: _ByName | None = None,
    wild_by: str | None = None,
    stream: str | None = None,
    river_mile: str | None = None,
    peak_date: date | Mapping[str, date] | None = None,
    peak_days: float = 7.0,
    by: str | Sequence[str | Sequence[str]] = (),
    post_stratify: str | None = None,
    goal: float | None = None,
    variance: Literal["local", "independent"] | None = None,
    interval: Literal["log", "t", "normal"] = "log",
    earlier: Sequence[_OnDisk] = (),
    predict: bool = True,
    covariates: str | Sequence[str] = (),
    breaks: Sequence[float] | None = None,
    units: Literal["miles", "kilometres"] = "miles",
) -> SeasonResults:
    """Estimate a season as ``geoframe estimate`` does, and write nothing.

    Parameters
    ----------
    design
        A sample or its draw file, for random sites. A frame, for index and supplemental
        `surveys`. Or nothing, where there is no geometry: then give `sites` and `stratum_miles`,
        or `surveys`.
    sites, stratum_miles, surveys, status, visits, points
        A path, a list of paths, a DataFrame, or a dict with the keys of a plan's table. These and
        the other keywords are the keys of a plan's ``[estimate]``, with the same meanings.

    Returns
    -------
    SeasonResults
        `estimates` has a row a stratum and then the total. `sites`, `segments` and `reaches` have
        the densities, `predictions` covers the whole river, `series` has several seasons' totals,
        and `tables` has the rest by heading.

    Notes
    -----
    Random sites follow Jacobs and Nickelson (1998), and assume that the sites missed are like
    those that take their weight. Index reaches follow Lestelle and Weller (2002), and are assumed
    to be like the supplemental ones in their ratio of season total to peak count.

    Examples
    --------
    >>> sites = pd.DataFrame({"stratum": "elk", "miles": 1.0, "redds": [4, 8, 12, 6, 10]})
    >>> strata = pd.DataFrame({"stratum": ["elk"], "miles": [50]})
    >>> results = estimate_escapement(sites=sites, stratum_miles=strata)
    >>> results.estimates[["stratum", "estimate", "cv"]].round(2).values.tolist()
    [['elk', 400.0, 0.18], ['total', 400.0, 0.18]]
    """
    given = {key: value for key, value in locals().items() if key != "design" and value is not None}
    if not isinstance(design, Sample | Frame | str | os.PathLike | None):
        raise InputError(
            f"Found a {type(design).__name__}, not a sample or a frame. Give a table as sites= or "
            "surveys=, and pass a layer to read_frame."
        )
    in_memory = {key: given.pop(key) for key in estimate.TABLES if _is_in_memory(given.get(key))}
    options = validated(estimate.Options, given, "The options", "", None)
    source = Path(design) if isinstance(design, str | os.PathLike) else design
    return run_season(source, Inputs(options, in_memory), None).results


def _is_in_memory(source: object) -> bool:
    """Whether a table is given in a form that a plan cannot hold."""
    if isinstance(source, Mapping):
        return _is_in_memory(source.get("path"))
    if isinstance(source, list | tuple):
        return any(map(_is_in_memory, source))
    return isinstance(source, pd.DataFrame | TableFile)


def run_season(design: Design, inputs: Inputs, title: str | None) -> Season:
    """Read, count, total and account for one season."""
    options = inputs.options
    breaks = None if options.breaks is None else check_breaks(options.breaks)
    with showing(options.units), recorded_warnings() as warnings, recorded_accounts():
        progress("Reading the counts")
        measured = _measured_residence(inputs)
        if isinstance(design, Path) and not inputs.has("surveys"):
            inputs.paths.append(design)
            design = read_sample(design)
        survey, *others = _surveys(design, inputs)
        inputs.settle(survey.counts.species if survey.counts else None, survey.year)
        progress("Estimating")
        totals = total_up(survey, inputs)
        seasons = {other.year: by_stratum(other, options) for other in others}
        series = season_series({survey.year: totals.estimates, **seasons}, survey.quantity, inputs)
        earlier = stored_seasons(options.earlier)
        mapped = _mapped(design, survey, totals.expansion, earlier, inputs)
    roll_ups, small_groups = with_predicted_totals(totals.roll_ups, mapped.totals, survey.quantity)
    rows = inputs.accounts()
    summary = rows.groupby(["input", "used", "outcome"], sort=False).size().reset_index(name="rows")
    sites = survey.sites
    if survey.quantity == "redds":
        sites = sites.assign(adults=sites["redds"] * options.adults_per_redd)
    tables = {key for key, value in options if isinstance(value, TableOptions)}
    settings = options.model_dump(mode="json", exclude=_FILES | tables, exclude_defaults=True)
    settings |= {"species": inputs.options.species} if inputs.options.species else {}
    always = {"year": survey.year, "goal": options.goal, "interval": options.interval}
    names = [path.name for path in inputs.paths]
    results = SeasonResults(
        title or f"Estimated {survey.quantity}",
        survey.quantity,
        totals.estimates,
        sites.reset_index(drop=True),
        mapped.segments,
        mapped.reaches,
        warnings,
        [*survey.methods, *measured, *totals.methods, *filter(None, [mapped.note])],
        {**survey.record, **settings, **always},
        {
            path.name if names.count(path.name) == 1 else "/".join(path.parts[-3:]): file_checksum(
                path
            )
            for path in inputs.paths
        },
        survey.visits,
        None if series is None else _yearly_totals(series),
        {**totals.tables, **small_groups, **survey.tables, "Input rows": summary},
        breaks,
        options.units,
        _sites_by_year([survey, *others]) if others else None,
        survey.counts.curves if survey.counts else None,
        mapped.lines,
        mapped.evidence,
        mapped.note,
        earlier,
        survey.sightings,
    )
    files = {
        "estimates": totals.estimates,
        "roll_ups": roll_ups,
        "site_outcomes": survey.listed,
        "input_rows": rows,
        **survey.files,
        **{heading.lower().replace(" ", "_"): table for heading, table in survey.tables.items()},
        **({} if series is None else {"series": series}),
    }
    return Season(results, files)


def _mapped(
    design: Design,
    survey: Survey,
    expansion: Expansion,
    earlier: Sequence[SeasonResults],
    inputs: Inputs,
) -> Prediction:
    """The estimate put back on the river, where there is geometry. A draw's is predicted too."""
    segments, reaches, quantity = survey.segments, survey.reaches, survey.quantity
    if segments is not None and reaches is not None:
        values = survey.values[quantity]
        segments, reaches = spread_total(segments, reaches, values, expansion, quantity)
    spread = Prediction(segments, reaches)
    if not isinstance(design, Sample):
        inputs.refuse(["covariates"], "without a draw")
        return spread
    if not inputs.options.predict:
        inputs.refuse(["covariates"], "with predict = false")
    progress("Predicting the unwalked stream")
    drawn = [each for each in earlier if "method" in each.options]
    seasons = {each.options["year"]: each for each in drawn if _same_fish(each, inputs)}
    return predict_river(design, survey, expansion, spread, seasons, inputs.options)


def _same_fish(earlier: SeasonResults, inputs: Inputs) -> bool:
    """Where other species spawned, or did not, says nothing of this one."""
    names = (earlier.options.get("species"), inputs.options.species)
    return len({name.lower() for name in names if name}) <= 1


def _measured_residence(inputs: Inputs) -> list[str]:
    """Where the residence time is a telemetry file, take its mean with its standard error."""
    options, given = inputs.options, inputs.options.residence_days
    if not isinstance(given, TableOptions) or given.path.suffix.lower() != ".gpkg":
        return []
    if not TELEMETRY_FILE.record_of(given.path):
        return []
    days = read_residence(given.path)
    error = days.standard_error if options.residence_days_se is None else options.residence_days_se
    inputs.paths.append(given.path)
    inputs.options = options.model_copy(
        update={"residence_days": days.estimate, "residence_days_se": error}
    )
    return [f"The residence time is the mean of the radio-tagged fish in {given.path.name}."]


def _surveys(design: Design, inputs: Inputs) -> list[Survey]:
    if inputs.has("surveys"):
        inputs.refuse(["sites"], "with index and supplemental surveys")
        if isinstance(design, Sample | Path):
            raise InputError("Index and supplemental surveys need a frame, not a draw.")
        return [survey_from_index(design, inputs)]
    inputs.refuse(_INDEX_KEYS, "without index and supplemental surveys")
    if design is None and inputs.has("sites"):
        return surveys_from_tables(inputs)
    if not isinstance(design, Sample):
        raise InputError("Say what was surveyed: a draw, sites with stratum_miles, or surveys.")
    inputs.refuse(["sites", "stratum_miles"], "with a draw")
    return [survey_from_draw(design, inputs)]


def _sites_by_year(surveys: list[Survey]) -> pd.DataFrame:
    columns = ["site_id", "stratum", "use", "status", "weight", "density"]
    seasons = pd.concat({survey.year: survey.sites[columns] for survey in surveys}, names=["year"])
    return seasons.reset_index("year").reset_index(drop=True)


def _yearly_totals(series: pd.DataFrame) -> pd.DataFrame:
    totals = series[series["stratum"] == TOTAL].drop(columns=["stratum", "quantity"])
    return totals.reset_index(drop=True)
