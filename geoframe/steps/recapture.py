"""The step from marked fish to a basin's total, its tables and its report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.errors import InputError, check_whole, listing, recorded_warnings
from geoframe.io.tables.table import TableFile, read_table
from geoframe.plan.sections.recapture import Options
from geoframe.recapture.chapman import (
    COUNTS,
    NoEstimateError,
    chapman_by_stratum,
    check_counts,
    new_seed,
)
from geoframe.recapture.darroch import read_strata
from geoframe.recapture.report import bootstrap_table, recapture_page
from geoframe.recapture.standing import POOLED, standing_estimate
from geoframe.recapture.study import mark_recapture
from geoframe.recapture.tag_loss import TagLoss
from geoframe.stats.estimate import RESULTS, Estimate
from geoframe.steps._outcome import Outcome
from geoframe.steps._publishing import publish

# The keys of each source: those that it needs, and those that it alone may have.
_FISH_KEYS = (
    *("adult_mm", "size_breaks_mm", "meps_to_fork", "tagging_breaks", "recovery_breaks"),
    *("pool_areas", "permanent_mark"),
)
_SOURCES = (
    (("tagged", "carcasses"), _FISH_KEYS),
    (tuple(COUNTS), ("removed", "one_tag", "no_tag")),
    (("matrix",), ("pool_rows", "pool_columns")),
)
_TABLES = ("strata", "tests", "composition", "tag_loss", "fish")


def estimate_recapture(options: Options, title: str | None) -> Outcome:
    """Make every estimate that the source allows, and write the folder of results."""
    if options.seed is None:
        options = options.model_copy(update={"seed": new_seed()})
    with recorded_warnings() as warnings:
        total = standing_total(options)
    tables = {"estimates": total.table, "bootstrap": bootstrap_table(total)}
    tables |= {name: total.details.get(name, pd.DataFrame()) for name in _TABLES}
    for method in ("darroch", "darroch_time", "darroch_area"):
        fit = total.details["estimates"].get(method)
        tables[f"{method}_matrix"] = fit.details["matrix"] if fit else pd.DataFrame()
    page = recapture_page(total, title or "Mark-recapture", options.form, options.replicates)
    return Outcome(
        [page.lead, total.details["reason"], *total.details.get("notes", [])],
        {"Estimates": total.table[["method", *RESULTS, "percent_of_pooled"]]},
        publish(tables, page, warnings, options, options.output),
        f"Open {options.output / 'report.html'} in a browser.",
    )


def standing_total(options: Options) -> Estimate:
    """The total that stands, from whichever source the options give."""
    _check_one_source(options)
    if options.tagged and options.carcasses:
        keys = options.model_dump(include={*_FISH_KEYS, "form", "replicates", "seed"})
        return mark_recapture(options.tagged.file(), options.carcasses.file(), **keys)
    return _from_matrix(options.matrix.file(), options) if options.matrix else _from_counts(options)


def _check_one_source(options: Options) -> None:
    given = options.model_dump(exclude_defaults=True)
    used = [(needed, own) for needed, own in _SOURCES if given.keys() & {*needed, *own}]
    if len(used) != 1:
        keys = [key for needed, own in used for key in (*needed, *own) if key in given]
        raise InputError(
            (f"{listing(keys)} do not go together. " if keys else "")
            + "Give one source, as flags or under [recapture] in a plan: marked, inspected and "
            "recaptured; or tagged and carcasses; or matrix."
        )
    needed, own = used[0]
    if missing := [key for key in needed if key not in given]:
        present = [key for key in (*needed, *own) if key in given]
        raise InputError(f"{listing(present)} cannot be used without {listing(missing)}. Add that.")


def _pooled(options: Options, counts: list[float], removed: int = 0) -> Estimate:
    return chapman_by_stratum(
        pd.DataFrame([counts], ["total"], COUNTS),
        removed=removed,
        **options.model_dump(include={"form", "replicates", "seed"}),
    )


def _from_counts(options: Options) -> Estimate:
    counts = options.model_dump(include={*COUNTS, "removed"})
    marked, inspected, recaptured, removed = check_counts(**counts)
    marked -= removed
    if options.one_tag is None and options.no_tag is not None:
        raise InputError("no_tag needs one_tag too: the recaptures that kept one of two tags.")
    if options.one_tag is None or recaptured == 0:
        return standing_estimate(
            {POOLED: _pooled(options, [marked, inspected, recaptured], removed)}, {}
        )
    short = check_whole("one_tag", options.one_tag) + check_whole("no_tag", options.no_tag or 0)
    if short > recaptured:
        raise InputError(
            f"one_tag and no_tag come to {short:,}, but only {recaptured:,} fish were recaptured. "
            "Count them in recaptured too."
        )
    loss = TagLoss(recaptured - short, options.one_tag, options.no_tag)
    pooled = _pooled(options, [marked * loss.marks_kept, inspected, recaptured], removed)
    total = standing_estimate({POOLED: loss.widen(pooled)}, {})
    more = {"tag_loss": loss.treatments(marked, inspected, options.form), "notes": [loss.note]}
    return replace(total, details=total.details | more)


def _from_matrix(file: TableFile, options: Options) -> Estimate:
    cells = _read_matrix(file)
    strata = read_strata(cells[:-1, :-1], cells[:-1].sum(axis=1), cells[:, :-1].sum(axis=0))
    counts = [*(handled.sum() for handled in strata.handled), strata.recaptures.sum()]
    made, failed = {POOLED: _pooled(options, counts)}, {}
    try:
        made["darroch"] = strata.pooled(options.pool_rows, options.pool_columns).advised_estimate()
    except NoEstimateError as error:
        failed["darroch"] = str(error)
    return standing_estimate(made, failed)


def _read_matrix(file: TableFile) -> np.ndarray:
    """Recaptures, with a last column of marks never found and a last row of unmarked fish."""
    table = read_table(replace(file, header=False), "matrix")
    layout = (
        "A matrix has no header: the recaptures, then a last column of marked fish never found "
        "and a last row of unmarked fish."
    )
    if min(table.cells.shape) < 2:
        raise InputError(f"{table.name} has too few rows or columns. {layout}")
    cells = pd.DataFrame({column: table.counts(column) for column in table.cells})
    corner = cells.iloc[-1:, -1].fillna(0)
    table.reject(corner != 0, cells.columns[-1], "the last corner must be 0 or empty.")
    cells.iloc[-1, -1] = 0
    for column in cells:
        blank = table.text(column).isna() & cells[column].isna()
        table.reject(blank | (cells[column] % 1 > 0), column, "it must be a whole count, or 0.")
    try:
        table.check()
    except InputError as error:
        raise InputError(f"{error}\n{layout}") from None
    return np.asarray(cells)
