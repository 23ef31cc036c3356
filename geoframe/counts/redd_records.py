"""Which rows of a layer are redds of the season."""

import re

import pandas as pd

from geoframe.counts.redd_ids import LIKE_AN_ID
from geoframe.counts.selection import Selection, seasons_of, select, species_of
from geoframe.counts.visits import DATES, MARKED_OUT, marked_out, other_columns
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import header_words
from geoframe.io.layers.points import read_points
from geoframe.io.tables.part import Column
from geoframe.io.tables.repeats import repeated_rows
from geoframe.io.tables.table import Table, TableSource

_COUNTS = (
    *("redds", "n_redds", "num_redds", "no_redds", "no_of_redds", "number_of_redds"),
    *("redd_count", "redds_count", "new_redds", "total_redds"),
)
_HOW_MANY = "(n|no|num|nbr|number|cnt|count|qty|quantity|tot|total|tally|amount|how_many|new|of)"
_COUNTED = "redd|chinook|coho|chum|sockeye|steelhead"
_LIKE_A_COUNT = rf"^({_HOW_MANY}|{_COUNTED}|_)+$|(^|_)redds($|_)|redd_?(cnt|count|qty)"
_LIKE_A_KIND = (
    r"type|status|confiden|feature|observation|kind|class|categ|(^|_)age$|^(name|sym|desc|cmt)$"
)
_TELLS_NO_RECORD = r"^(objectid|o?fid|oid|date|year|[xyz])$|lon|lat|east|north|utm|_[xy]$"
_NOT_A_REDD = r"carcass\w*|live( fish)?|dead( fish)?|test( ?(dig|redd))?|false( redd)?"
_SAYS_IF_NEW = r"^(is_?)?(new|new_?redd|redd_?new)$"
_SAYS_ITS_AGE = r"^(redd_?)?(age|status|condition)(_?(code|class))?$"
_SEEN_BEFORE = r"old|still.visible|previous\w*( .*)?|repeat|existing|sv|nv"
_A_WAYPOINT = (
    r"(start|begin|end|stop|truck|car|parking|camp|bridge|log ?jam|put.?in|take.?out)\W*\d*"
)
_FEW_SLIPS, _MANY = 0.03, 8


def open_redds(source: TableSource, what: str) -> Table:
    """Open a layer or a table of redd points."""
    table = read_points(source, what, synonyms={"count": _COUNTS})
    for header in DATES:
        table.recognise("date", [header])
    table.ask(
        "count", [c for c in table.candidates("count", _LIKE_A_COUNT) if _may_count(table, c)]
    )
    if any(part.column("count", "value").copied.any() for part in table.parts):
        raise InputError(
            f'{table.name}: one "{table.headers["count"]}" stands for several points, as a '
            'visit\'s total does. If each point is one redd, give columns = { count = "" }.'
        )
    return table


def _may_count(table: Table, column: Column) -> bool:
    """Whether a column holds numbers of redds, and not only ones or the redds' own numbers."""
    numbers = pd.to_numeric(column.text, errors="coerce")
    if numbers.isna().all() or (numbers == 1).all():
        return False
    words = header_words(column.header)
    may_number = re.fullmatch(LIKE_AN_ID, words) or words in ("n", "no", "num", "number")
    return not (may_number and _is_a_numbering(table, numbers.dropna()))


def _is_a_numbering(table: Table, numbers: pd.Series) -> bool:
    """Whether numbers go up one by one, as counts do not: row by row, or in any order in a day.

    They may start again each day or on each stream, and a few may be left out.
    """
    if numbers.max() <= 2 or (numbers == 1).mean() > 0.5 or (numbers == 0).sum() > 1:
        return False
    if ((numbers.diff() == 1) | (numbers == 1)).iloc[1:].all():
        return True
    days = table.text("date").str.replace(r"[ T]\d+:.*", "", regex=True).fillna("")
    for run in (pd.Series("", index=days.index), days):
        records = pd.DataFrame({"run": run, "number": numbers}).dropna().sort_values("number")
        step = records.groupby("run")["number"].diff()
        follows = (step == 1) | (step.isna() & (records["number"] == 1))
        if len(step) >= _MANY and follows.mean() >= 0.75 and (step == 0).mean() <= _FEW_SLIPS:
            return True
    return False


def choose_redds(
    table: Table, species: str | None, year: int | None, *, pool_years: bool
) -> Selection:
    """Keep the records of one species and season, each once."""
    _warn_of_changed_species(table)
    slipped = _slipped_season(table)
    dates = None if slipped is not None and year in (None, slipped) else "date"
    chosen = select(table, species=species, year=year, dates=dates, several=("year",) * pool_years)
    out, ids = marked_out(table), table.text("redd_id")
    if len(both := ids[out & ids.isin(ids[~out].dropna())].unique()):
        warn(
            f"{table.name}: redd {listing(both)} is marked to be left out on only some rows, "
            "and counts by the others. If it is no redd, mark them all."
        )
    table.keep(~out, MARKED_OUT)
    _ask_about_kinds(table)
    _drop_resent(table)
    return chosen if dates else Selection(chosen.species, slipped)


def _warn_of_changed_species(table: Table) -> None:
    """Where most ids have several species, each species is numbered on its own."""
    if not table.has("redd_id"):
        return
    kinds = (
        species_of(table).groupby([table.text("redd_id"), seasons_of(table).fillna(0)]).nunique()
    )
    if 0 < (kinds > 1).mean() < 0.5:
        warn(
            f"{table.name}: redd {listing(kinds.index[kinds > 1].unique(0))} is recorded as more "
            "than one species, and counts as a redd of each. If it is one, correct its species."
        )


def _slipped_season(table: Table) -> int | None:
    """The layer's one season, if a few records of its days after New Year have the old year."""
    if not table.has("date") or seasons_of(table, None).notna().any():
        return None
    seasons, dates = seasons_of(table).dropna(), table.dates("date")
    if seasons.nunique() != 2:
        return None
    main = int(seasons.max())
    early = dates[seasons.index[seasons < main]]
    surveyed = (early + pd.DateOffset(years=1)).isin(dates).all()
    if len(early) > _FEW_SLIPS * len(seasons) or (early.dt.year != main).any() or not surveyed:
        return None
    warn(
        f"{table.place(early.index[0])} is dated {early.iloc[0]:%Y-%m-%d}, a year before its like "
        f"({counted(len(early), 'point')} in all). That was taken as a slip for {main + 1}. If "
        "they are of an earlier season, leave them out with where."
    )
    return main


def _ask_about_kinds(table: Table) -> None:
    """Refuse a layer in which only some points are redds, or are new."""
    pattern = _NOT_A_REDD if table.has("redd_id") else f"{_NOT_A_REDD}|{_SEEN_BEFORE}"
    patterns = dict.fromkeys(other_columns(table, _LIKE_A_KIND), pattern)
    if not table.has("redd_id"):
        patterns |= dict.fromkeys(other_columns(table, _SAYS_IF_NEW), "no?|false|0")
        # Crews age a redd from 1, for new, to 5, for gone.
        patterns |= dict.fromkeys(other_columns(table, _SAYS_ITS_AGE), f"{pattern}|[2-5]")
    for column, not_new in patterns.items():
        header = table.headers[column]
        kinds = pd.Series(table.peek(column).dropna().unique(), dtype="str")
        other = kinds.str.lower().str.fullmatch(not_new)
        if column == "name":  # a GPS holds every waypoint of the day
            says_redd = kinds.str.contains("(?i)redd")
            other |= kinds.str.lower().str.fullmatch(_A_WAYPOINT)
            other |= ~says_redd & kinds.str.fullmatch(r"\D{3,}") & (says_redd.mean() > 0.5)
        if other.any() and not other.all():
            others = ", ".join("'" + kinds[other].head(20).str.replace("'", "''") + "'")
            raise InputError(
                f'{table.name}, column "{header}": found {listing(kinds)}, but every point would '
                f'count as a redd. Choose the redds in the plan, as in where = "[{header}] NOT IN '
                f'({others})", or count them all with codes = '
                f'{{ "{kinds[other].iloc[0]}" = "redd" }}.'
            )


def _drop_resent(table: Table) -> None:
    """Leave out records sent twice. With nothing to tell records apart, they may be two redds."""
    twice = repeated_rows(table.cells, None, table.geometry) & table.geometry.notna()
    if not twice.any():
        return
    once = table.cells[~twice].drop(columns=list(other_columns(table, _TELLS_NO_RECORD)))
    named = any(cells.nunique() == len(once) > 1 for _, cells in once.items())
    timed = table.has("date") and (table.dates("date", times=True) > table.dates("date")).any()
    if named or timed or table.has("count") or table.has("redd_id") or len(table.parts) > 1:
        table.drop_repeats()
    else:
        warn(
            f"{table.place(twice.idxmax())} has the place and values of an earlier point, and "
            f"counts as another redd ({counted(twice.sum(), 'point')} in all). If they were sent "
            "twice, delete them, or give each redd a redd_id."
        )
