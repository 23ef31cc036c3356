"""Notes and totals under a table, which would otherwise count as rows of it."""

import re
from pathlib import Path

import pandas as pd

from geoframe.errors import warn
from geoframe.io.cells.numbers import parse_numbers
from geoframe.io.cells.text import cell_text, match_key, trimmed

_ROWS_SEARCHED = 200
_TOTAL = re.compile(
    r"(?i)(?:(?:grand|season|sub)\W?)?(?:totals?(?:\W.*)?|sum)\W*|.*\W(?:sub\W?)?totals?\W*"
    r"|(?:average|mean|overall|all (?:sites|reaches|streams|surveys))\W*"
)
_MAY_BE_TOTAL = re.compile(r"(?i)(?:all|combined|sum|whole|entire|basin|season|tot)\b|[Σ∑]")
_GROUPS = ("stratum", "group")  # in a table by these, the row "total" is data
_NOTE = re.compile(r"(?:notes?|sources?|totals?)\s*[:=]|[#*]+\s", re.IGNORECASE)
_RULE = re.compile(r"[-=_~`]{3,}")


def without_footer(grid: pd.DataFrame, header: int, path: Path) -> pd.DataFrame:
    """Cut off the last rows that are plainly notes or totals, and warn of them and of any doubt.

    A row may rightly hold nothing but an id, so words count as a note only where they are unlike
    the rest of their column.
    """
    body = grid.iloc[header + 1 :]
    filled = _filled(body.tail(_ROWS_SEARCHED))
    if not filled:
        return grid
    first = next(place for place, name in enumerate(grid.iloc[header]) if cell_text(name).strip())
    usual = _usual_shapes(filled, first) if any(len(c) == 1 for c in filled.values()) else set()
    footer: dict[int, str] = {}
    for row, cells in reversed(filled.items()):
        place, text = next(iter(cells.items()))
        figures = {at: cell for at, cell in cells.items() if at != first}
        may_sum = figures and not footer and (place != first or _MAY_BE_TOTAL.match(text))
        is_total = _is_total(text, grid.iat[header, place]) or (
            may_sum and _sums_the_rest(body, row, figures)
        )
        is_words = place == first and len(cells) == 1 and " " in text and _shape(text) not in usual
        is_rule = grid.shape[1] > 1 and len(cells) == 1 and _RULE.fullmatch(text)
        if not (is_total or is_words or is_rule or (place == first and _NOTE.match(text))):
            break
        footer[row] = text
    if len(footer) == len(filled):
        return grid
    if footer:
        warn(
            f'{path}, row {min(footer) + 1}: "{footer[min(footer)][:80]}" was taken for a note or '
            "a total under the table, so it and any rows below were not read. If it is data, "
            "reword it or fill in its other cells."
        )
    rows = [row for row in filled if row not in footer]
    most_words = max((len(filled[row].get(first, "").split()) for row in rows[:-1]), default=99)
    wordy = rows[-1:] if len(filled[rows[-1]].get(first, "").split()) > most_words + 1 else []
    if strays := [
        row
        for row in (rows if grid.shape[1] > 1 else rows[-1:])
        if list(filled[row]) == [first]
        and filled[row][first][0].isalpha()
        and not re.fullmatch(r"\S*\d\S*", filled[row][first])  # an id of another pattern
        and (row in wordy or _shape(filled[row][first]) not in usual)
    ]:
        warn(
            f'{path}, row {", ".join(str(row + 1) for row in strays[:20])}: "'
            f'{filled[strays[0]][first][:80]}" stands alone and is unlike the rest of its column, '
            "but was read as a row of data. If it is a note, delete it."
        )
    return grid.iloc[: min(footer, default=len(grid))]


def subtotals(cells: pd.Series, header: str) -> pd.Series:
    """Which cells of a table's first column mark a total among its rows."""
    if cells.dtype.kind != "O":
        return pd.Series(False, index=cells.index)
    text = trimmed(cells)
    found = text[text.str.contains("total", case=False)].unique()
    return text.isin([label for label in found if _is_total(label, header)])


def _is_total(text: str, header: object) -> bool:
    key = match_key(header)
    is_data = key == "quantity" or (key in _GROUPS and text.lower() == "total")
    return _TOTAL.fullmatch(text) is not None and not is_data


def _sums_the_rest(body: pd.DataFrame, row: int, cells: dict[int, str]) -> bool:
    """Whether each cell of a row is the sum of several numbers above it."""
    several = []
    for place, text in cells.items():
        total = parse_numbers(pd.Series([text], dtype="str"), ".").iloc[0]
        if pd.isna(total):
            return False
        above = parse_numbers(trimmed(body.iloc[:, place].loc[: row - 1]), ".")
        if abs(above.sum() - total) > 0.005 * total:
            return False
        several.append((above > 0).sum() > 1)
    return any(several)


def _filled(rows: pd.DataFrame) -> dict[int, dict[int, str]]:
    """The cells that are not blank, as text, by row and column."""
    cells = trimmed(pd.Series(rows.to_numpy(object).ravel(), dtype=object)).dropna()
    filled: dict[int, dict[int, str]] = {}
    labels, width = rows.index.tolist(), rows.shape[1]
    for number, text in zip(cells.index.tolist(), cells.to_numpy(object), strict=True):
        row, place = divmod(number, width)
        filled.setdefault(labels[row], {})[place] = text
    return filled


def _usual_shapes(filled: dict[int, dict[int, str]], first: int) -> set[str]:
    """How the first column is written: in rows that have other cells, and in most rows."""
    shapes = pd.Series({row: _shape(c[first]) for row, c in filled.items() if first in c})
    beside_others = {shape for row, shape in shapes.items() if len(filled[row]) > 1}
    counts = shapes.value_counts(sort=False)
    return beside_others | set(counts.index[counts > len(shapes) / 3])


def _shape(text: str) -> str:
    """Text with each run of words as "a" and each run of digits as "9".

    >>> _shape("T0012"), _shape("North Fork"), _shape("Page 1 of 2")
    ('a9', 'a', 'a 9 a 9')
    """
    if re.fullmatch(r"[0-9A-Fa-f.]{8,}", text):  # a PIT tag's letters fall anywhere
        return "9"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+(?: +[^\W\d]+)*", "a", text))
