"""Choose the rows of a table that are of one species and one season."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from geoframe.counts.headers import (
    SEASON,
    ask_about_runs,
    ask_about_seasons,
    find_species,
    settle_species,
    year_column,
)
from geoframe.counts.headers import species_key as species_key
from geoframe.counts.slips import reject_years_out_of_order
from geoframe.counts.unread import tell_of_unread
from geoframe.errors import InputError, check_whole, counted, listing, warn
from geoframe.io.cells.dates import DateOrder, parse_dates
from geoframe.io.cells.text import distinct, match_key, narrowed
from geoframe.io.tables.table import Table

ALL = "all"
OTHER_SPECIES, OTHER_SEASON = "of another species", "of another season"

_DITTO = ('"', "''", "“", "”", "〃", "ditto", "same")
_DECIMALS = r"-?\d+\.\d{3,}"
_OF_VISITS = ("live", "dead", "new_redds", "visible_redds")
_NO_SPECIES = ("none", "no fish")
# Columns whose values make other fish of one species: their headers, and what shows a mixture.
_KINDS = {
    "run": (
        ("run_type", "run_timing", "run_name", "run_code", "race", "stock"),
        r"spring|summer|fall|autumn|winter|early|late|^(spr?|sum?|fa?|wi?n?)$",
    ),
    "life_stage": (("stage", "life_history_stage"), r"juv|fry|smolt|parr|yoy|fingerling"),
}
_LONGEST_PAUSE_DAYS = 120  # within a season
_SHORTEST_BREAK_DAYS = 45  # between seasons
_HALF_A_YEAR = pd.Timedelta(days=183)


@dataclass(frozen=True)
class Selection:
    """The one species and the one season that the rows are of, where that is known."""

    species: str | None = None
    year: int | None = None


def select(
    tables: Table | Sequence[Table],
    *,
    species: str | None = None,
    year: int | None = None,
    dates: str | None = "date",
    may_lack: bool = False,
    several: Collection[str] = (),
    shared: pd.Series | bool = False,
    season_start: str | None = None,
) -> Selection:
    """Leave out the rows of other species and seasons, or ask which is meant.

    Parameters
    ----------
    tables
        One table, or several that must be of the same fish.
    species, year
        The choice, if one was made. The species "all" pools them.
    dates, season_start
        As `seasons_of` takes them.
    may_lack
        Whether to warn of a table that has only other fish, in place of refusing it.
    several
        Which of "species" and "year" need no choice, since the caller keeps them apart.
    shared
        The rows whose species, if blank, is every species, such as visits that saw no fish.
    """
    tables = [tables] if isinstance(tables, Table) else list(tables)
    if species is not None and not (isinstance(species, str) and species.strip()):
        raise InputError(f'species: found {species!r}. Give a name such as "coho", or "all".')
    year = None if year is None else check_whole("year", year)
    pooled = species is not None and match_key(species) == ALL
    names, years = {}, {}
    for table in tables:
        table.watch_unread(tell_of_unread)
        settle_species(table, pooled=pooled)
        if not pooled:
            apart = "species" in several
            names[table.name] = _choose_species(table, species, may_lack, apart, shared)
        _ask_about_kinds(table)
        if dates is not None and table.has(dates) and any(map(table.has, _OF_VISITS)):
            reject_years_out_of_order(table, table.dates(dates), species_of(table))
    for table, seasons in zip(tables, _seasons(tables, dates, season_start, year), strict=True):
        table.check()
        if seasons.isna().all():
            ask_about_seasons(table, dated=dates is not None)
        chosen = _in_season(table, seasons, year, may_lack, "year" in several)
        table.keep(chosen, OTHER_SEASON)
        years[table.name] = sorted(map(int, seasons[chosen].dropna().unique()))
    found = {species_key(name): name for some in reversed(names.values()) for name in some}
    all_years = {one for some in years.values() for one in some}
    for key, values, count in (("species", names, len(found)), ("year", years, len(all_years))):
        if count > 1 and key not in several:
            said = ", and ".join(f"{name} is for {listing(v)}" for name, v in values.items() if v)
            raise InputError(f"{said}. Give tables of the same {key}.")
    return Selection(
        ALL if pooled else next(iter(found.values())) if len(found) == 1 else species,
        all_years.pop() if len(all_years) == 1 else year,
    )


def species_of(table: Table) -> pd.Series:
    """Each row's species, in its commonest spelling. Beside one species only, a blank is that."""
    names = _written_species(table)
    found = names.dropna().unique()
    return names.fillna(found[0]).mask(_says_none(table)) if len(found) == 1 else names


def seasons_of(
    table: Table, dates: str | None = "date", season_start: str | None = None
) -> pd.Series:
    """The year in which each row's season starts, and missing where nothing shows it.

    That is its `season` or `year`. Where there is neither, or `year` is only the calendar year of
    the column `dates`, it comes from those. Seasons then part on `season_start`, such as "07-01",
    or else where the calendar is emptiest for the species.
    """
    return _seasons([table], dates, season_start, None)[0]


def season_years(dates: pd.Series, season_start: str | None = None) -> pd.Series:
    """The year in which each date's season starts. Seasons part where the calendar is emptiest.

    >>> dates = pd.Series(pd.to_datetime(["2021-11-02", "2022-01-20", "2022-10-28"]))
    >>> season_years(dates).tolist()
    [2021.0, 2021.0, 2022.0]
    """
    year = dates.dt.year.astype(float)
    if season_start is not None:
        return year - (dates.dt.month * 100 + dates.dt.day < _month_and_day(season_start))
    days = np.unique(dates.dt.day_of_year.dropna())
    if not len(days):
        return year
    gaps = np.diff(days, prepend=days[-1] - 365)
    if gaps[0] > _LONGEST_PAUSE_DAYS:
        return year
    if gaps.max() < _SHORTEST_BREAK_DAYS:  # all the year round
        return year.mask(year.notna() & ((dates.max() - dates.min()).days < 366), year.min())
    return year - (dates.dt.day_of_year < days[gaps.argmax()])


def read_years(table: Table) -> pd.Series:
    """Read `season` or `year`, which is missing throughout in a table of one season."""
    years = stated_years(table)
    if table.has("year") or years.notna().any():
        table.reject(years.isna(), year_column(table), "every row needs one. Fill it in.")
    return years


def of_season(table: Table, year: int | None, *, may_lack: bool = False) -> pd.Series:
    """Which rows are of the season. Without a `year` column, they all are.

    A table that has only other seasons is refused, or with `may_lack` warned of.
    """
    return _in_season(table, read_years(table), year, may_lack, False)


def _written_species(table: Table) -> pd.Series:
    find_species(table)
    names = table.coded("species")
    if not table.has("species"):
        return names
    if (ditto := _among(names, _DITTO)).any():
        table.reject(ditto, "species", "each row needs the name itself. Write it out.")
        table.check()
    # A number with decimals has slipped in from another column.
    numbers = [name for name in distinct(names) if re.fullmatch(_DECIMALS, name)]
    names = names.mask(_among(names, [*_NO_SPECIES, *numbers]))
    usual: dict[str, str] = {}
    spelled = {n: usual.setdefault(species_key(n), n) for n in names.value_counts().index}
    return names.map(spelled).astype("str") if len(usual) < len(spelled) else names


def _says_none(table: Table) -> pd.Series:
    return _among(table.coded("species"), _NO_SPECIES)


def _among(text: pd.Series, words: Collection[str]) -> pd.Series:
    return text.isin([cell for cell in distinct(text) if cell.lower() in words])


def _choose_species(
    table: Table, species: str | None, may_lack: bool, several: bool, shared: pd.Series | bool
) -> list[str]:
    """Keep the rows of the species, and give the names of those that are kept."""
    names = _written_species(table)
    found = sorted(names.dropna().unique())
    if not found:
        return []
    if species is None and len(found) > 1 and not several:
        raise InputError(
            f"{table.name} has the species {listing(found, 20)}. Choose one with --species, or "
            'pool them with species = "all". If two are the same, map one under codes in the plan.'
        )
    blank = names.isna() & ~pd.Series(shared, index=table.rows).fillna(False).astype(bool)
    if (fishless := blank & _says_none(table)).any():
        table.keep(~fishless, OTHER_SPECIES)
        warn(f"{table.place(fishless.idxmax())} says that it is of no species, and was left out.")
        names, blank = names[~fishless], blank[~fishless]
    if len(found) > 1:
        table.reject(blank, "species", f"other rows are of {listing(found)}. Say which this is.")
    elif blank.any():
        warn(
            f'{table.place(blank.idxmax())} has no species, and was taken as "{found[0]}" like the '
            f"rest ({counted(blank.sum(), 'row')} in all)."
        )
    if species is None:
        return found
    key = species_key(species)
    chosen = [name for name in found if species_key(name) == key]
    if not chosen:
        message = f'{table.name} has no row of "{species}", only of {listing(found, 20)}.'
        if not may_lack:
            raise InputError(f"{message} Choose one with --species, or map it under codes.")
        warn(message)
    ask_about_runs(table, found, species)
    if alike := [n for n in found if n not in chosen and _is_like(species_key(n), key)]:
        warn(
            f'{table.name}: the rows of {listing(alike)} were left out, as not being "{species}". '
            "If they are, map them under codes in the plan."
        )
    table.check()
    of_all = names.isna() & (bool(chosen) | ~blank)
    table.keep(names.isin(chosen) | of_all, OTHER_SPECIES)
    return chosen


def _is_like(one: str, other: str) -> bool:
    return other in one or SequenceMatcher(None, one, other).ratio() >= 0.75


def _ask_about_kinds(table: Table) -> None:
    for column, (headers, pattern) in _KINDS.items():
        for header in headers:
            table.recognise(column, [header])
        if not table.has(column):
            continue
        # Early and late timing are parts of one run.
        timing = match_key(table.headers.get(column, column)) == "runtiming"
        mixed = pattern.replace("|early|late", "") if timing else pattern
        for _, own in table.coded(column).groupby(species_of(table), dropna=False):
            kinds = {match_key(kind): kind for kind in own.dropna().unique()}
            if len(kinds) < 2 or not any(re.search(mixed, kind) for kind in kinds):
                continue
            header, first = table.headers.get(column, column), next(iter(kinds.values()))
            raise InputError(
                f'{table.name}, column "{header}": found {listing(kinds.values())}, which are not '
                f"the same fish. Choose in the plan, as in where = \"[{header}] = '{first}'\", or "
                f'pool them with columns = {{ {column} = "" }}.'
            )


def stated_years(table: Table) -> pd.Series:
    """Read `season` or `year`, which may be blank."""
    column = year_column(table)
    if not table.has(column):
        return pd.Series(np.nan, table.rows, name="year")
    text = narrowed(table.text(column))
    found = {cell: re.match(SEASON, cell.removesuffix(".0")) for cell in text.dropna().unique()}
    years = text.map({cell: float(m[1]) for cell, m in found.items() if m}).astype(float)
    if table.has("date") and (text.notna() & years.isna()).any():
        # Two digits are a year only where the dates bear it out.
        short = text.str.extract(r"^(\d\d)(?:[-–/]\d\d)?$")[0].astype(float)
        dated = table.dates("date").dt.year
        whole = short + ((dated - short) / 100).round() * 100
        years = years.fillna(whole.where((whole - dated).abs() <= 1))
    table.reject(
        text.notna() & years.isna(),
        column,
        "it must be the year in which the season starts, such as 2021.",
    )
    return years.rename("year")


def _seasons(
    tables: Sequence[Table], dates: str | None, season_start: str | None, year: int | None
) -> list[pd.Series]:
    """Each table's seasons. The dates of all of them show where seasons part."""
    seasons = [stated_years(table) for table in tables]
    dated: dict[int, pd.DataFrame] = {}
    for number, (table, stated) in enumerate(zip(tables, seasons, strict=True)):
        if dates is not None and (days := _days_of(table, dates, stated)) is not None:
            if _go_by_dates(stated, days, season_start):
                dated[number] = pd.DataFrame({"day": days, "species": species_of(table)})
                continue
            seasons[number] = _from_nearest(stated, days)
        if stated.notna().any():
            reason = "every row needs one. Fill it in."
            table.reject(seasons[number].isna(), year_column(table), reason)
    if dated := {number: rows for number, rows in dated.items() if len(rows)}:
        rows = pd.concat(dated)
        species = rows["species"] if rows["species"].nunique() > 1 else rows["day"].notna()
        by_species = rows["day"].groupby(species.to_numpy(), dropna=False, sort=False)
        found = by_species.transform(season_years, season_start).astype(float)
        named = {
            one
            for at, some in enumerate(seasons)
            if at not in dated
            for one in some.dropna().unique()
        }
        meant = year or (named.pop() if len(named) == 1 else None)
        if meant and season_start is None and _may_be_called(meant, found, rows["day"]):
            found = found.mask(found.notna(), meant)
        for number in dated:
            own = found[rows.index.get_level_values(0) == number].droplevel(0)
            seasons[number] = own.fillna(seasons[number])
    return [one.astype("Int64") for one in seasons]


def _days_of(table: Table, dates: str, years: pd.Series) -> pd.Series | None:
    """Each row's date or, failing that, the middle of its month."""
    if table.has(dates):
        return table.dates(dates)
    if not table.has("month"):
        return None
    months = years.astype("Int64").astype("str") + "-" + table.text("month") + "-15"
    return parse_dates(months, DateOrder(table.name))[0]


def _go_by_dates(stated: pd.Series, days: pd.Series, season_start: str | None) -> bool:
    """Whether a table's years say nothing that its dates do not, and may cut a season in two."""
    of_calendar = (stated == days.dt.year)[stated.notna() & days.notna()].all()
    just_one = stated.nunique() == 1 and stated.notna().all() and season_start is None
    # One calendar year may hold the end of a winter and, half a year on, the start of the next.
    longest_gap = days.drop_duplicates().sort_values().diff().max()
    return bool(of_calendar and (not just_one or longest_gap > _HALF_A_YEAR))


def _may_be_called(year: float, seasons: pd.Series, days: pd.Series) -> bool:
    """Whether the dates are of one season, which could go by this year.

    Steelhead that start in December go by the next year, and January's coho by the last.
    """
    if seasons.nunique() != 1:
        return False
    return bool(days.min().year - (days.min().month <= 3) <= year <= days.max().year)


def _from_nearest(stated: pd.Series, days: pd.Series) -> pd.Series:
    """Give a row that lacks its year that of the nearest day which has one."""
    known, lacking = stated.notna() & days.notna(), stated.isna() & days.notna()
    if not lacking.any():
        return stated
    by_day = stated[known].groupby(days[known]).first()
    pause = pd.Timedelta(days=_LONGEST_PAUSE_DAYS)
    nearest = by_day.reindex(days[lacking], method="nearest", tolerance=pause)
    return stated.fillna(nearest.set_axis(days.index[lacking]))


def _in_season(
    table: Table, years: pd.Series, year: int | None, may_lack: bool, several: bool
) -> pd.Series:
    seasons = sorted(years.dropna().astype(int).unique())
    lacking = bool(seasons) and year is not None and year not in seasons
    if lacking and may_lack:
        warn(f"{table.name} has no row for {year}, only for {listing(seasons)}.")
    elif lacking or (year is None and len(seasons) > 1 and not several):
        raise InputError(
            f"{table.name} is for the years {listing(seasons, 50)}. Choose one with --year. A "
            "season has the year in which it starts."
        )
    if year is None:
        return pd.Series(True, index=years.index)
    return (years == year).fillna(True).astype(bool) | years.isna()


def _month_and_day(season_start: str) -> int:
    try:
        start = pd.to_datetime(f"2000-{season_start}", format="%Y-%m-%d")
    except ValueError:
        raise InputError(
            f'season_start: found "{season_start}". Give a month and a day, such as "07-01".'
        ) from None
    return int(start.month * 100 + start.day)
