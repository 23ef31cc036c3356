"""Read a column of numbers, settling its decimal mark."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoframe.errors import counted, warn
from geoframe.io.cells.numbers import parse_numbers, proven_decimal, reads_both_ways
from geoframe.io.tables.part import Column, only_text

_NINES = (999, 9999, 99999, 999999)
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


def _doubt_nines(column: Column, counts: pd.Series) -> None:
    """Databases write 999 or 9999 where nothing was counted."""
    if (most := counts.max()) not in _NINES:
        return
    code, codes = f"{most:.0f}", column.part.file.codes
    by_column = [own for own in codes.values() if isinstance(own, Mapping)]
    if any(code in map(str, named) for named in (codes, *by_column)):
        return
    remedy = (
        f'If it means not counted, empty the cell, or give codes = {{ "{code}" = "" }} in the '
        f'plan. If it is a count, give codes = {{ "{code}" = "{code}" }}.'
    )
    # 999 is a likely enough count, so it takes both signs to stop the run.
    far_above, unlikely = counts[~counts.isin(_NINES)].max() < most / 10, most > min(_NINES)
    if far_above and unlikely:
        column.reject(counts == most, f"that is far above the rest, and may be a code. {remedy}")
    elif far_above or unlikely:
        warn(f"{column.place(counts.idxmax())}: {code} was read as a count. {remedy}")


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
