"""Totals from counts that are already added up: three counts, counts by class, or a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.counts.selection import read_years, select
from geoframe.errors import InputError, check_whole
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.source import table_file
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.recapture import mixing
from geoframe.recapture.chapman import COUNTS, NoEstimateError, check_counts
from geoframe.recapture.darroch import read_strata
from geoframe.recapture.pooling import in_order
from geoframe.recapture.results import Results, each_study, with_removed
from geoframe.recapture.settings import Settings
from geoframe.recapture.standing import CLASSES, class_ways, standing_estimate
from geoframe.recapture.strata import spread_unknown
from geoframe.recapture.tables import SEXES, SITE_HEADERS, UNKNOWN
from geoframe.recapture.tag_loss import TagLoss
from geoframe.stats.estimate import Estimate

_ALL = "all"
_SUMS = (_ALL, "total", "pooled", "combined", "overall")
_FACTORS = ["sex", "size"]
_SYNONYMS = {
    "size": ["size_class", "length_class"],
    "marking_site": [*SITE_HEADERS, "site"],
    "marked": ["tagged"],
    "inspected": ["examined", "carcasses"],
    "recaptured": ["recaptures"],
}


def from_counts(
    marked: int,
    inspected: int,
    recaptured: int,
    removed: int,
    one_tag: int | None,
    no_tag: int | None,
    settings: Settings,
) -> Results:
    """From the fish marked, inspected, recaptured and removed, and the recaptures' tag loss."""
    marked, inspected, recaptured, removed = check_counts(marked, inspected, recaptured, removed)
    marked -= removed
    if one_tag is None and no_tag is not None:
        raise InputError("no_tag needs one_tag too: the recaptures that kept one of two tags.")
    if one_tag is None or recaptured == 0:
        pooled = _pooled(settings, [marked, inspected, recaptured], removed)
        return _only(with_removed(standing_estimate(pooled, {}, settings), removed), settings)
    short = check_whole("one_tag", one_tag) + check_whole("no_tag", no_tag or 0)
    if short > recaptured:
        raise InputError(
            f"one_tag and no_tag come to {short:,}, but only {recaptured:,} fish were recaptured. "
            "Count them in recaptured too."
        )
    loss = TagLoss(recaptured - short, one_tag, no_tag)
    pooled = _pooled(settings, [marked * loss.marks_kept, inspected, recaptured], removed)
    total = standing_estimate(loss.widen(pooled), {}, settings)
    more = {"tag_loss": loss.treatments(marked, inspected, settings.form), "notes": [loss.note]}
    return _only(with_removed(replace(total, details=total.details | more), removed), settings)


def from_matrix(
    source: TableSource,
    pool_rows: Sequence[object] | None,
    pool_columns: Sequence[object] | None,
    settings: Settings,
) -> Results:
    """From a matrix in the layout of SPAS. A fit on thin strata is made again with them joined."""
    cells = _read_matrix(source)
    strata = read_strata(cells[:-1, :-1], cells[:-1].sum(axis=1), cells[:, :-1].sum(axis=0))
    counts = [*(handled.sum() for handled in strata.handled), strata.recaptures.sum()]
    strata = strata.pooled(pool_rows, pool_columns)

    def joined() -> Estimate | None:
        try:
            sound = strata.sound_pooling() if strata.estimate().details["thin"] else None
        except NoEstimateError:
            return None
        return sound.estimate() if sound else None

    ways = {"darroch": strata.advised_estimate, "darroch_joined": joined}
    return _only(standing_estimate(_pooled(settings, counts), ways, settings), settings)


def from_classes(source: TableSource, settings: Settings) -> Results:
    """From a table with the three counts for each year, marking site, sex and size class."""
    table = read_table(source, "counts", COUNTS, synonyms=_SYNONYMS)
    several = ("year",) if settings.year is None else ()
    fish = select(table, species=settings.species, year=settings.year, dates=None, several=several)
    rows = _read_classes(table)
    studies = {
        (int(year) or fish.year or 0, site): partial(_by_class, study, settings)
        for (year, site), study in rows.groupby(["year", "marking_site"])
    }
    account = replace(table.account, name=Path(table.name).name)
    results = each_study(studies, settings.marking_site)
    return replace(results, notes=[str(account)], species=fish.species)


def _only(total: Estimate, settings: Settings) -> Results:
    return Results({(settings.year or 0, ""): total}, species=settings.species)


def _pooled(settings: Settings, counts: Sequence[float], removed: float = 0) -> Estimate:
    return settings.chapman(pd.DataFrame([counts], ["total"], COUNTS), removed)


def _read_classes(table: Table) -> pd.DataFrame:
    """Counts with the marks at large. A class is missing if unknown, and "all" in a row of sums."""
    sexes = SEXES | dict.fromkeys((*_SUMS, "both"), _ALL)
    size = read_labels(table, "size", required=False)
    size = size.mask(size.str.casefold().isin(_SUMS), _ALL).mask(size.str.casefold().isin(UNKNOWN))
    rows = pd.DataFrame(
        {
            "year": read_years(table).fillna(0),
            "marking_site": read_labels(table, "marking_site").fillna(""),
            "sex": table.codes("sex", (*sexes, *UNKNOWN)).map(sexes) if table.has("sex") else _ALL,
            "size": size if table.has("size") else _ALL,
            **{column: table.counts(column, required=True) for column in COUNTS},
            "removed": table.counts("removed").fillna(0),
        }
    )
    for column in [*COUNTS, "removed"]:
        table.reject(rows[column] % 1 > 0, column, "it must be a whole number of fish.")
    if table.has("size"):
        sizes = rows.groupby(["year", "marking_site", "sex"], dropna=False)[list(COUNTS)]
        of_others = (2 * rows[list(COUNTS)] == sizes.transform("sum")).all(axis=1)
        several = (sizes.transform("sum") > 0).all(axis=1) & (sizes.transform("size") > 2)
        table.reject(
            of_others & several & (size != _ALL),
            "size",
            'its counts are the sums of the other classes. Write "all", or map it under codes.',
        )
    rows["marked"] -= rows["removed"]
    table.reject(
        rows["recaptured"] > rows[["marked", "inspected"]].min(axis=1),
        "recaptured",
        "that is more than the marks at large, or the fish inspected. Check the counts.",
    )
    table.reject(
        rows.duplicated(["year", "marking_site", *_FACTORS], keep=False),
        "marked",
        "another row is for the same year, marking site, sex and size. Add the rows together, or "
        "select one study with where in the plan.",
    )
    table.reject(
        size.str.casefold().str.startswith("adult") & size.str.contains("[0-9]").any(),
        "size",
        'it may be the sum of the classes by length. If so, write "all", or map it under codes.',
    )
    table.check()
    if rows.empty:
        raise InputError(f"{table.name} has no rows, so there is no estimate.")
    return rows


def _by_class(rows: pd.DataFrame, settings: Settings) -> Estimate:
    rows = rows.assign(size=in_order(rows["size"].astype("str")))
    rows["unmarked"] = rows["inspected"] - rows["recaptured"]
    stated = rows[_FACTORS] != _ALL
    _check_sums(rows, stated)

    def level(by: list[str]) -> pd.DataFrame:
        """The rows of the coarsest breakdown that tells these columns, if there is one."""
        for finer in ([], *CLASSES.values()):
            chosen = (stated == stated.columns.isin(finer)).all(axis=1)
            if set(by) <= set(finer) and chosen.any():
                return rows[chosen]
        return rows[:0]

    def counts(by: list[str]) -> pd.DataFrame:
        histories = level(by)[[*by, "marked", "recaptured", "unmarked"]]
        known = histories.groupby(by).sum()
        return spread_unknown(known, histories[known.columns].sum(), by)

    whole = level([])[[*COUNTS, "removed"]].sum()
    methods = [m for m, by in CLASSES.items() if (level(by)[by].nunique() > 1).all()]
    checks, notes = {}, []
    for method in methods:
        sums = level(CLASSES[method])[COUNTS].sum()
        if (sums != whole[COUNTS]).any():
            notes.append(
                f"The rows by {method.replace('_', ' ')} do not add up to the pooled counts, and "
                f"are used as given: {', '.join(f'{n:,.0f} {c}' for c, n in sums.items())}."
            )
        if method in _FACTORS:
            known = level([method]).groupby(method)[COUNTS].sum()
            table = mixing.recovery_counts(known["marked"], known["recaptured"], 1)
            if check := mixing.pearson(table):
                checks[f"recovery_by_{method}"] = check
    ways = class_ways(methods, counts, partial(settings.chapman, removed=whole["removed"]))
    pooled = _pooled(settings, whole[COUNTS].tolist(), whole["removed"])
    total = with_removed(standing_estimate(pooled, ways, settings, checks), whole["removed"])
    return replace(total, details=total.details | mixing.tables_of(checks) | {"notes": notes})


def _check_sums(rows: pd.DataFrame, stated: pd.DataFrame) -> None:
    """Without a row for all fish, the rows of sums give the total, so no class may lack one."""
    if not stated.any(axis=1).all():
        return
    crossed = stated.all(axis=1)
    for column in _FACTORS:
        summed, finer = (
            set(rows[column][stated[column] & of].dropna()) for of in (~crossed, crossed)
        )
        # The sexes may have size classes of their own, which then need no sums.
        if summed and (finer - summed if column == "sex" else finer and summed.isdisjoint(finer)):
            raise InputError(
                f"The counts have a row of sums for only some classes of {column}, so the total "
                "would leave out the others. Give each class its row of sums, or none."
            )
        if summed:
            return


def _read_matrix(source: TableSource) -> np.ndarray:
    """Recaptures, with a last column of marks never found and a last row of unmarked fish."""
    table = read_table(replace(table_file(source), header=False), "matrix")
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
