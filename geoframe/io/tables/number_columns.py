"""Read a column of numbers, settling its decimal mark."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.errors import counted, warn
from geoframe.io.cells.numbers import parse_numbers, proven_decimal, reads_both_ways
from geoframe.io.cells.text import header_words
from geoframe.io.tables.part import Column, only_text
from geoframe.io.tables.recoding import is_vouched_for

_NINES = (999, 9999, 99999, 999999)
_SAYS_PERCENT = re.compile("%|pct|per ?cent", re.IGNORECASE)
_METRES_IN = {
    **dict.fromkeys(("mi", "miles"), 1609.344),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
_SAY_DECIMAL = 'Write it without a thousands separator, or set decimal = "." or "," in the plan.'


def read_sum(pieces: list[Column], *, counts: bool) -> pd.Series:
    """Read a column, or add several. The sum is missing only where all of them are."""
    numbers = [read_numbers(piece, counts=counts) for piece in pieces]
    if len(pieces) == 1:
        return numbers[0]
    total = pd.concat(numbers, axis=1).sum(axis=1, min_count=1)
    for piece in pieces:
        if (blank := total.notna() & ~piece.given).any():
            warn(
                f"{piece.place(blank.idxmax())}: a blank was added as 0 to the columns beside it, "
                f"in {counted(blank.sum(), 'row')}. If it means not counted, blank the others too."
            )
    return total


def read_numbers(column: Column, *, counts: bool = False) -> pd.Series:
    """Read one column, and reject what is not a number, or as `counts` is below zero."""
    given = column.given
    if column.values.dtype.kind in "iuf" or not given.any():
        numbers = column.values.where(given).astype(float)
    elif (column.text.str.fullmatch("[0-9]+") == given).all():  # the usual case, and quick
        numbers = column.text.astype("float64[pyarrow]").astype(float).copy()
    else:
        # A workbook's numbers are numbers, whatever the text cells beside them look like.
        written = only_text(column.values, column.text)
        decimal, doubtful = _decimal(column, written, counts)
        numbers = parse_numbers(written, decimal).mask(doubtful)
        if column.values.dtype == object:
            numbers = numbers.fillna(parse_numbers(column.text.mask(written.notna()), "."))
        other = parse_numbers(written[given & numbers.isna()], "," if decimal == "." else ".")
        column.reject(
            other.notna(), f'the decimal mark of this column is "{decimal}". Use one mark only.'
        )
    bad = given & ~np.isfinite(numbers)
    column.reject(
        bad,
        "it must be a number. Leave the cell empty if there is none, or map it under codes in the "
        "plan.",
    )
    if counts:
        column.reject(
            numbers < 0,
            "a count must be 0 or more. Leave the cell empty if nothing was counted; "
            "0 means looked, and none seen.",
        )
        _doubt_nines(column, numbers)
        if (copied := column.copied & (numbers > 0)).any():
            warn(
                f"{column.place(copied.idxmax())}: one count stands for several rows, as in a "
                "merged cell, and was read for the first only. If it is for each, write it in each."
            )
            bad |= copied
    return numbers.mask(bad)


def unit_ratio(column: Column, name: str) -> float:
    """What turns lengths in the unit that ends their header into the unit that ends our `name`."""
    words = header_words(column.header)
    unit, ours = (one.rpartition("_")[2] for one in (words, name))
    # A shapefile cuts surveyed_miles to surveyed_m.
    if name.startswith(words) or not {unit, ours} <= _METRES_IN.keys():
        return 1.0
    if unit == "m" and _METRES_IN[ours] != 1:
        warn(f"{column.place()} was read as metres. If it is in miles, end its header with mi.")
    return _METRES_IN[unit] / _METRES_IN[ours]


def read_share(column: Column, *, renamed: bool) -> pd.Series:
    """Read shares of 1, or percentages, which a sign or the header shows.

    Under a header that was `renamed`, numbers that are all 5 or more show it too.
    """
    values, signed = column.values, column.text.str.endswith("%")
    if signed.any():
        values = values.astype(object).mask(signed, column.text.str.removesuffix("%"))
    numbers = read_numbers(replace(column, values=values))
    bare = numbers.mask(signed)
    if (_SAYS_PERCENT.search(column.header) and bare.max() > 1) or (renamed and bare.min() >= 5):
        column.reject(
            (bare > 0) & (bare <= 1),
            "the other rows are percentages. Write it with its sign, such as 100% or 1%.",
        )
        return numbers / 100
    return numbers.mask(signed, numbers / 100)


def _doubt_nines(column: Column, counts: pd.Series) -> None:
    """Databases write 999 or 9999 where nothing was counted.

    It is taken as a count only among others of its size, and if it is no commoner than they are.
    """
    nines = counts.isin(_NINES)
    for number in counts[nines].unique():
        code, same, others = f"{number:.0f}", counts == number, counts[~nines]
        highest = others.max()
        alone = highest < number / 3 or (number > min(_NINES) and highest < number)
        common = same.sum() > 1 + others.between(0.97 * number, 1.03 * number).sum()
        if (alone or common) and not is_vouched_for(code, column.part.file.codes):
            column.reject(
                same,
                "that may be a code. If it means not counted, empty the cell, or give codes = "
                f'{{ "{code}" = "" }} in the plan. If it is a count, give codes = '
                f'{{ "{code}" = "{code}" }}.',
            )


def _decimal(column: Column, text: pd.Series, counts: bool) -> tuple[str, pd.Series]:
    """A column's decimal mark, and the cells that were refused because it is in doubt.

    1,234 and 1.234 are settled by the plan, else by the rest of the column, else by the other
    columns together with the delimiter.
    """
    stated, delimiter = column.part.file.decimal, column.part.sheet.delimiter
    none = pd.Series(False, index=text.index)
    usual = "," if delimiter == ";" else "."
    decimal = stated or proven_decimal(text)
    if decimal and (stated or decimal == usual):
        return decimal, none
    both = reads_both_ways(text)
    if not both.any():
        return decimal or usual, none
    example = both.idxmax()
    sure = False
    if decimal is None:
        only_points = delimiter == "," and not text[both].str.contains(",").any()
        elsewhere = set() if only_points else column.part.proven_decimals
        decimal = next(iter(elsewhere)) if len(elsewhere) == 1 else usual
        sure = only_points or elsewhere == {usual}
        grouped = both & ~text.str.contains(decimal, regex=False)
        if counts:  # a count with three decimals is likelier to be thousands
            refused = both & ~grouped
        else:
            refused = none if sure or decimal == usual == "." else grouped
        column.reject(refused, f"that could be thousands or a decimal. {_SAY_DECIMAL}")
        if counts or refused.any():
            return decimal, refused
    if not sure:
        warn(
            f'{column.place(example)}: "{text[example]}" was read as '
            f"{parse_numbers(text[[example]], decimal).iloc[0]:g}. If that is wrong, set "
            'decimal = "." or "," in the plan.'
        )
    return decimal, none
