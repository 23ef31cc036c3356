"""Select rows by a condition in SQL, in the same way whatever file they came from.

SQLite evaluates it, on a copy in memory of the distinct values of the columns that it names.
"""

import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from fnmatch import fnmatchcase
from functools import partial
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.dates import DateOrder, parse_dates
from geoframe.io.cells.numbers import parse_numbers, proven_decimal
from geoframe.io.cells.text import as_seen, marks_missing, match_key, trimmed

NOT_SELECTED = "not selected by where"
EMPTY_CELL = "with an empty cell in where"

_TOKEN = re.compile(
    r"""'(?:[^']|'')*' | "(?:[^"]|"")*" | `[^`]*` | \[[^\]]*\] | --[^\n]* | /\*.*?\*/
    | st_\w+\(\s*"?\w+"?\s*\) | (?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?(?!\w) | \w+
    | <= | >= | <> | != | == | \|\| | << | >> | \S""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_EQUALITY = {"=", "==", "<>", "!=", "in", "is", "not"}
_ORDER = {"<", "<=", ">", ">=", "between"}
_PATTERNS = {"like", "ilike", "glob", "||"}
_TAKING_TEXT = ("||", "substr(", "length(", "upper(", "lower(", "trim(", "replace(", "concat(")
_KEYWORDS = {
    *("and", "or", "not", "in", "is", "null", "isnull", "notnull", "between", "true", "false"),
    *("like", "ilike", "glob", "escape", "case", "when", "then", "else", "end", "as", "collate"),
    *("distinct", "from", "current_date", "current_timestamp"),
}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|true|false", re.IGNORECASE)
_DATE = re.compile(r"'(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?/\d\d?/\d{4})(?:[ T].*)?'")
_OF_SHAPES: dict[str, Callable[[Any], Any]] = {
    **{
        f"st_{side}": partial(lambda shapes, at: shapely.bounds(shapes)[:, at], at=place)
        for place, side in enumerate(("minx", "miny", "maxx", "maxy"))
    },
    "st_length": shapely.length,
    "st_isempty": shapely.is_empty,
    "st_isvalid": shapely.is_valid,
    "ogr_geom_wkt": shapely.to_wkt,
    **dict.fromkeys(("st_area", "ogr_geom_area"), shapely.area),
    **dict.fromkeys(
        ("st_geometrytype", "ogr_geometry"), lambda s: gpd.GeoSeries(s).geom_type.str.upper().array
    ),
}
_SHAPE_COLUMNS = ("geom", "geometry", "shape")
_REMEDY = "Check the where clause: columns go in double quotes or none, and text in single quotes."


def names_in(where: str) -> list[str]:
    """The columns that a condition names."""
    tokens = _tokens(where)
    return [_unquoted(token) for at, token in enumerate(tokens) if _is_column(tokens, at)]


def asks_of_database(where: str) -> bool:
    """Whether a condition needs more than a row: a SELECT, or a database's spatial functions.

    >>> asks_of_database("id IN (SELECT id FROM coho)"), asks_of_database("name = 'select'")
    (True, False)
    """
    tokens = [token.lower() for token in _tokens(where)]
    spatial = any(
        re.match(r"st_\w+\(", one + after) and not _of_shapes(one)
        for one, after in pairwise([*tokens, ""])
    )
    return ";" not in tokens and (spatial or "select" in tokens)


def left_out_by(
    where: str,
    table: pd.DataFrame,
    name: str,
    *,
    shapes: gpd.GeoSeries | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    usual_decimal: str = ".",
    local: Callable[[str, pd.Series, pd.Series], pd.Series] = lambda _, clock, offset: clock,
) -> pd.Series:
    """Why each row is left out, and missing for those that are selected. Warns of empty cells.

    Text is compared in any case, and an empty cell is NULL. A column is read as numbers or as
    dates where it is compared with those. `local` puts a column's times, which have their offsets
    from UTC, on the local clock.

    >>> table = pd.DataFrame({"Species": ["COHO", "Chum", "coho"], "Live": ["12", "30", "9"]})
    >>> left_out_by("species = 'Coho' AND live > 10", table, "visits").isna().tolist()
    [True, False, False]
    """
    tokens, order = _tokens(where), DateOrder(f"{name}, where", day_first)
    _check_syntax(tokens, where, name)
    named = {n: _find(n, table, shapes, name) for n in dict.fromkeys(names_in(where))}
    group, first = _distinct_rows(list(named.values()), len(table))
    columns: dict[tuple[str, str], tuple[str, pd.Series]] = {}
    sql = []
    for at, token in enumerate(tokens):
        if _is_column(tokens, at):
            key = _unquoted(token), _use(tokens, at)
            if key not in columns:
                values = named[key[0]].iloc[first]
                columns[key] = _typed(
                    values, key[1], order, decimal, usual_decimal, partial(local, key[0])
                )
            sql.append(f"c{list(columns).index(key)}")
        else:
            sql.append(_in_sqlite(token, order))
    try:
        verdict = _evaluate(" ".join(sql), list(columns.values()), len(first))[group]
    except (sqlite3.Error, OverflowError, UnicodeError) as error:
        said = re.sub(r"\bc(\d+)\b", lambda found: list(columns)[int(found[1])][0], str(error))
        raise InputError(f'{name}: "{where}" cannot be used ({said}). {_REMEDY}') from None
    if empty := int((verdict == 2).sum()):
        gaps = [key[0] for key, (_, values) in columns.items() if values.isna().any()]
        column = gaps[0] if gaps else "column"
        warn(
            f"{name}: where left out {counted(empty, 'row')} because a cell of "
            f"{listing(dict.fromkeys(gaps))} is empty, or is not what it is compared with. To keep "
            f'them, add OR "{column}" IS NULL. To leave them out unasked, add AND "{column}" IS '
            "NOT NULL."
        )
    reasons = pd.array([NOT_SELECTED, None, EMPTY_CELL], dtype="str")
    return pd.Series(reasons.take(verdict), index=table.index)


def _tokens(where: str) -> list[str]:
    tokens = [t for t in _TOKEN.findall(as_seen(where)) if not t.startswith(("--", "/*"))]
    # ArcGIS writes a date as: date '2024-11-07'.
    return [
        token
        for token, following in zip(tokens, [*tokens[1:], ""], strict=False)
        if not (token.lower() in ("date", "timestamp") and following.startswith("'"))
    ] or ["1"]


def _check_syntax(tokens: list[str], where: str, name: str) -> None:
    depth = np.cumsum([(token == "(") - (token == ")") for token in tokens])
    if depth.min() < 0 or depth[-1] or {"'", '"'} & set(tokens):
        raise InputError(f'{name}: "{where}" has an unpaired bracket or quotation mark. {_REMEDY}')
    if {";", "select"} & {token.lower() for token in tokens}:
        raise InputError(
            f'{name}: "{where}" must be one condition on the columns of a row, with no '
            f"semicolon. Only a GeoPackage's lines can be asked a SELECT. {_REMEDY}"
        )


def _is_column(tokens: list[str], at: int) -> bool:
    token = tokens[at]
    if token[0] in '"`[':
        return len(token) > 1
    return (
        re.match(r"\w", token) is not None
        and not _NUMBER.fullmatch(token)
        and token.lower() not in _KEYWORDS
        and tokens[at + 1 : at + 2] != ["("]
        and not (at and tokens[at - 1].lower() in ("as", "collate"))
    )


def _unquoted(token: str) -> str:
    return token[1:-1].replace('""', '"') if token[0] in '"`[' else token


def _of_shapes(column: str) -> Callable[[Any], Any] | None:
    return _OF_SHAPES.get(column.lower().partition("(")[0])


def _find(column: str, table: pd.DataFrame, shapes: gpd.GeoSeries | None, name: str) -> pd.Series:
    for key in (str, str.casefold, match_key):
        places = [at for at, header in enumerate(table) if key(str(header)) == key(column)]
        if len(places) > 1:
            raise InputError(f'{name} has {len(places)} columns "{column}". Rename all but one.')
        if places:
            return table.iloc[:, places[0]]
    if shapes is not None and (measure := _of_shapes(column)):
        return pd.Series(measure(np.asarray(shapes.array)))
    if shapes is not None and column.lower() in _SHAPE_COLUMNS:
        return pd.Series(np.where(shapes.isna(), np.nan, 1))
    raise InputError(f'{name} has no column "{column}", only {listing(table, 50)}. {_REMEDY}')


def _distinct_rows(columns: list[pd.Series], count: int) -> tuple[Any, Any]:
    """The number of each row's combination of values, and the first row that has each."""
    group = np.zeros(count, dtype=np.int64)
    for values in columns:
        codes, distinct = pd.factorize(trimmed(values) if values.dtype == object else values)
        group = pd.factorize(group * (len(distinct) + 1) + codes + 1)[0]
    return group, np.unique(group, return_index=True)[1]


def _use(tokens: list[str], at: int) -> str:
    """What the column at this place is compared with, which says how to read its cells."""
    operators, literals = set(), []
    for token in (token.lower() for token in tokens[at + 1 :]):
        if token[0] == "'" or _NUMBER.fullmatch(token):
            literals.append(token.upper())
            if "in" not in operators:
                break
        elif token in _EQUALITY | _ORDER | _PATTERNS:
            operators.add(token)
        elif not (operators and token in "(,-+"):
            break
    if not operators and at > 1 and tokens[at - 1] in _EQUALITY | _ORDER:
        before = tokens[at - 2]
        operators = {tokens[at - 1]}
        literals = [before] if before[0] == "'" or _NUMBER.fullmatch(before) else []
    before_it = "".join(tokens[max(at - 2, 0) : at]).lower()
    if operators & _PATTERNS or before_it.endswith(_TAKING_TEXT):
        return "text"
    if not literals:
        return "any"
    if "''" in literals:
        return "text or blank"
    if all(map(_DATE.fullmatch, literals)):
        return "moment" if any(":" in literal for literal in literals) else "day"
    if operators & _ORDER and _NUMBER.fullmatch(literals[0].strip("'")):
        return "any" if literals[0][0] == "'" else "number"
    return "text or number" if literals[0][0] == "'" else "number or text"


def _typed(
    values: pd.Series,
    use: str,
    order: DateOrder,
    decimal: str | None,
    usual: str,
    local: Callable[[pd.Series, pd.Series], pd.Series],
) -> tuple[str, pd.Series]:
    """A column's type in SQLite, and its values."""
    if values.dtype.kind in "iuf" and use not in ("text", "text or blank", "day", "moment"):
        return "NUMERIC", values
    text = trimmed(values)
    accented = text.str.contains(r"[^\x00-\x7f]")
    text = text.mask(accented, text[accented].map(as_seen))
    if use in ("day", "moment"):
        dates = local(*parse_dates(text, order)[:2])
        if dates.notna().any():
            return "TEXT", _iso(dates, use == "moment")
    if use not in ("any", "number", "number or text"):
        return "TEXT", text.fillna("") if use == "text or blank" else text
    numbers = parse_numbers(text, decimal or proven_decimal(text) or usual)
    numbers = numbers.fillna(text.str.lower().map({"true": 1.0, "false": 0.0}))
    words = numbers.isna() & ~marks_missing(text)
    if use == "any" and (words.any() or numbers.isna().all() or text.str.match(r"0\d").any()):
        return "TEXT", text
    # SQLite reads a long id exactly from its text.
    as_written = text.str.fullmatch(r"\d{16,}") | (words & (use != "number"))
    return "NUMERIC", numbers.astype(object).mask(as_written, text)


def _iso(dates: pd.Series, times: bool) -> pd.Series:
    return dates.dt.strftime("%Y-%m-%d %H:%M:%S" if times else "%Y-%m-%d")


def _in_sqlite(token: str, order: DateOrder) -> str:
    if _DATE.fullmatch(token):
        date = parse_dates(pd.Series([token[1:-1]], dtype="str"), order)[0]
        token = f"'{_iso(date, ':' in token).iloc[0]}'" if date.notna().all() else token
    if token[0] == "'":
        return f"{token} COLLATE NOCASE"
    # Formats differ in whether 700 is an integer, so no division drops its remainder.
    return {"ilike": "LIKE", "/": "* 1.0 /"}.get(token.lower(), token)


def _evaluate(condition: str, columns: list[tuple[str, pd.Series]], count: int) -> Any:
    """For each row, 1 if the condition holds, 0 if it does not and 2 if it is NULL."""
    with closing(sqlite3.connect(":memory:")) as database:
        if not condition.isascii():  # SQLite knows the cases of ASCII letters only
            database.create_collation("NOCASE", _compare)
            database.create_function("like", -1, _like)
        database.create_function("concat", -1, _concat)
        kinds = [f"c{at} {kind} COLLATE NOCASE" for at, (kind, _) in enumerate(columns)]
        database.execute(
            f"CREATE TABLE cells ({', '.join(['number INTEGER PRIMARY KEY', *kinds])})"
        )
        cells = (values.astype(object).where(values.notna(), None) for _, values in columns)
        database.executemany(
            f"INSERT INTO cells VALUES (?{', ?' * len(columns)})",
            zip(range(count), *cells, strict=True),
        )
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 10_000_000)
        database.set_authorizer(_only_reading)
        verdicts = database.execute(
            f"SELECT coalesce(NOT NOT ({condition}), 2) FROM cells ORDER BY number"
        ).fetchall()
    if len(verdicts) != count:
        raise sqlite3.OperationalError("it sums over rows")
    return np.array(verdicts, dtype=np.int64).reshape(count)


def _only_reading(action: int, _: str | None, function: str | None, *rest: str | None) -> int:
    reads = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ)
    calls = action == sqlite3.SQLITE_FUNCTION and function not in ("random", "load_extension")
    return sqlite3.SQLITE_OK if reads or calls else sqlite3.SQLITE_DENY


def _compare(one: str, other: str) -> int:
    return (one.casefold() > other.casefold()) - (one.casefold() < other.casefold())


def _like(pattern: Any, value: Any, escape: Any = None) -> bool | None:
    if pattern is None or value is None:
        return None
    pieces = re.findall(f"(?s){re.escape(escape)}.|." if escape else "(?s).", str(pattern))
    wild = {"%": "*", "_": "?"}
    glob = "".join(wild.get(piece) or re.sub(r"([*?\[])", r"[\1]", piece[-1]) for piece in pieces)
    return fnmatchcase(str(value).lower(), glob.lower())


def _concat(*values: Any) -> str | None:
    return None if None in values else "".join(map(str, values))
