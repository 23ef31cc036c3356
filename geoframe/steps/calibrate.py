"""The step from surveys and known escapements to expansion factors, regressions and a report."""

import re

import pandas as pd

from geoframe.calibration.factors import rank_indices
from geoframe.calibration.indices import read_years, survey_indices
from geoframe.calibration.report import REGRESSIONS, calibration_page, findings
from geoframe.calibration.surveyors import compare_surveyors
from geoframe.errors import InputError, listing, recorded_warnings, warn
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import TableFile, read_table
from geoframe.plan.sections.calibrate import Options
from geoframe.stats.regression import regress
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

_TABLES = (
    *("indices", "factors", "factors_by_year", "back_calculated"),
    *(f"{name}{end}" for name in REGRESSIONS for end in ("", "_fits")),
    *("surveyors", "surveyor_sites", "surveyor_test"),
)
# The escapement's own error and limits follow it closely, and would rank as the best of indices.
_NOT_INDICES = (
    r"^year$|^escapement$|(^|_)(standard_?error|se|sd|cv|variance|lcl|ucl)$|(^|_|\d)ci(_|$)"
    r"|^(escapement_)?(95_?)?(lower|upper)(_?95|_limit|_bound)*$"
)
_GIVEN = "given"


def calibrate_surveys(options: Options, title: str | None) -> Outcome:
    """Do each part whose table is given, and write the folder of results."""
    tables = {name: pd.DataFrame() for name in _TABLES}
    with recorded_warnings() as warnings:
        if options.visits and options.sites:
            keys = options.model_dump(include={"residence_days", "redd_life_days", "tail"})
            tables["indices"] = survey_indices(options.visits.file(), options.sites.file(), **keys)
        elif options.visits or options.sites:
            raise InputError("Indices need both visits and sites, which has their miles. Add it.")
        if options.years:
            tables |= _factors(options.years.file(), tables["indices"], options)
        for name, (x, y) in REGRESSIONS.items():
            if source := getattr(options, name):
                tables[name], tables[f"{name}_fits"] = _regressions(source.file(), x, y)
        if options.surveyors:
            test = compare_surveyors(options.surveyors.file())
            tables["surveyors"], tables["surveyor_sites"] = test.table, test.sites
            tables["surveyor_test"] = pd.DataFrame(
                [(test.f, *test.degrees, test.p)], columns=["f", "degrees", "error_degrees", "p"]
            )
    if all(table.empty for table in tables.values()):
        raise InputError(
            "There is nothing to calibrate. Give, as flags or under [calibrate] in a plan: years; "
            "visits and sites; random_on_standard; auc_on_redds; or surveyors."
        )
    best = tables["factors"].drop(columns="note", errors="ignore").head(10)
    return Outcome(
        findings(tables),
        {} if best.empty else {"Expansion factors, steadiest first": best},
        publish(
            tables,
            calibration_page(tables, title or "Calibration"),
            warnings,
            options,
            options.output,
        ),
        f"Open {options.output / 'report.html'} in a browser.",
    )


def _factors(file: TableFile, computed: pd.DataFrame, options: Options) -> dict[str, pd.DataFrame]:
    """Calibrate the computed indices, and those that are columns of the table of years."""
    columns = [plain_name(column) for column in options.index_columns or ()]
    table = read_table(file, "years", ["year", "escapement", *columns])
    if options.index_columns is None:
        others = [column for column in table.headers if not re.search(_NOT_INDICES, column)]
        columns = [c for c in others if table.text(c).str.fullmatch(r"-?\.?\d[\d.,\seE+-]*").any()]
    year = read_years(table)
    table.reject(year.duplicated(keep=False) & year.notna(), "year", "it is there twice. Keep one.")
    values = pd.DataFrame({c: table.numbers(c, minimum=0) for c in ["escapement", *columns]})
    table.reject(
        values["escapement"] == 0, "escapement", "it must be above 0, or empty if unknown."
    )
    table.check()
    values = values.set_axis(year)
    if strange := sorted(set(options.leave_out) - set(year)):
        raise InputError(f"leave_out: {table.name} has no year {listing(strange)}. Correct it.")
    if not columns and computed.empty:
        raise InputError(
            f"{table.name} has no column of an index. Add one, such as redds, or give visits and "
            "sites."
        )
    escapement = values.pop("escapement").drop(options.leave_out).dropna()
    given = values.melt(var_name="index", ignore_index=False).reset_index(names="year").dropna()
    parts = [computed, given.assign(survey_set=_GIVEN)]
    indices = pd.concat([part for part in parts if not part.empty] or parts, ignore_index=True)
    if len(unmatched := escapement.index.difference(indices["year"])):
        warn(f"{table.name}: there is no index for {listing(unmatched)}, so it calibrates nothing.")
    names = ("indices", "factors", "factors_by_year", "back_calculated")
    indices = indices.reindex(columns=["survey_set", "index", "year", "value", "sites"])
    results = (indices.astype({"sites": "Int64"}), *rank_indices(indices, escapement))
    return dict(zip(names, results, strict=True))


def _regressions(file: TableFile, x: str, y: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every row with its prediction, and each `group`'s line, fitted to the rows with `y`."""
    table = read_table(file, "regression", [x, y])
    rows = pd.DataFrame(
        {
            "group": read_labels(table, "group").fillna("all"),
            **{label: table.text(label) for label in ("year", "site_id") if table.has(label)},
            x: table.numbers(x, minimum=0),
            y: table.numbers(y, minimum=0),
        }
    )
    summed = ((2 * rows[[x, y]] - rows[[x, y]].sum()).abs() < 0.01).all(axis=1) & (len(rows) > 3)
    table.reject(summed, x, "this row is the total of the others. Delete it.")
    table.check()
    if rows.empty:
        raise InputError(f"{table.name} has no rows. Add three or more.")
    if (blank := rows[x].isna()).any():
        warn(f"{table.name}: row {listing(rows.index[blank])} has no {x}, and is left out.")
    fits, predictions = [], []
    for group, members in rows.groupby("group", sort=False):
        both = members.dropna(subset=[x, y])
        try:
            line = regress(both[x], both[y])
        except InputError as error:
            raise InputError(f'{table.name}, group "{group}": {error}') from None
        terms = ("slope", "intercept", "r_squared", "slope_p")
        fits.append({"group": group, "pairs": len(both), **{t: getattr(line, t) for t in terms}})
        predictions.append(line.predict(members[x]).drop(columns="x"))
        if not line.slope_p < 0.05:
            warn(f'{table.name}, group "{group}": {x} does not clearly predict {y} (p ≥ 0.05).')
    rows = rows.join(pd.concat(predictions)).reset_index()
    rows["lower"] = rows["lower"].clip(lower=rows["estimate"].clip(upper=0))
    if (beyond := rows["outside_range"]).any():
        warn(
            f"{table.name}: row {listing(rows['row'][beyond])} has {x} outside the fitted range, "
            "where the line may not hold."
        )
    if (negative := (rows["estimate"] < 0) & rows[y].isna()).any():
        warn(f"{table.name}: the line gives under 0 for row {listing(rows['row'][negative])}.")
    return rows, pd.DataFrame(fits)
