"""Turn a text file into a grid of cells, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from geoframe.arrays import Integers
from geoframe.errors import InputError, warn
from geoframe.io.limits import check_limit

# Commas come last, since they also split the decimals of a file that uses another delimiter.
_DELIMITERS = "\t;|,"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(data: bytes, name: str, encoding: str | None, kind: str = "a table") -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252 with a warning."""
    marked = [codec for mark, codec in _MARKS.items() if data.startswith(mark)]
    start = data[:400]
    if marked:
        encoding = marked[0]
    elif encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'encoding: "{encoding}" is not known. Give one such as cp1250.') from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name} cannot be read: {error}. Save it in UTF-8.") from None
        text = _decode_windows(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name} is damaged, or is not {kind}. Save it again as text in UTF-8.")
    return text


def _decode_windows(data: bytes, name: str) -> str:
    # A file that was pasted together may be partly in UTF-8.
    text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
    if (letter := re.search(r"[^\x00-\x7f]", text)) and "\x00" not in text:
        example = text[max(letter.start() - 10, 0) : letter.end() + 10]
        warn(
            f'{name} is not in UTF-8, so it was read as Windows-1252: "{" ".join(example.split())}"'
            ". If that looks wrong, save it in UTF-8, or give a table its encoding in the plan."
        )
    return text


def find_delimiter(text: str, headers_in: Callable[[Sequence[object]], int]) -> tuple[str, str]:
    """The delimiter that finds most headers, then the most even rows; and the text to split.

    >>> find_delimiter("miles;live\\n1,5;2\\n", lambda row: 0)[0]
    ';'
    """
    if declared := re.match(r'"?sep=(.)"?[,;]*(?:\r\n|\r|\n)', text):
        return declared[1] if declared[1] in _DELIMITERS else ",", text[declared.end() :]

    def score(delimiter: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            lines = io.StringIO(text[:200_000], newline="")
            rows.extend(islice(filter(any, csv.reader(lines, delimiter=delimiter)), 100))
        even = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        return max(map(headers_in, rows), default=0), even

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best][1] else ",", text


def split_cells(text: str, delimiter: str, name: str) -> tuple[pd.DataFrame, Integers]:
    """Every cell as text, and the number of cells that each row has in the file."""
    lines = max(text.count("\n"), text.count("\r"))
    check_limit("rows", lines, f"Reading {name}", "Split the table by season.")
    grid = _split_even(text, delimiter)
    if grid is not None:
        widths = np.full(len(grid), grid.shape[1])
    else:
        grid, widths = _split_uneven(text, delimiter, name)
    if '"' in text and grid.shape[1] > 1:
        row_inside = f"[\r\n](?:[^\r\n{delimiter}]*[{delimiter}]){{{min(grid.shape[1], 50) - 1}}}"
        for _, cells in grid.items():
            if (swallowed := cells.str.contains(row_inside)).any():
                warn(
                    f"{name}, row {swallowed.argmax() + 1}: a quoted cell holds what look like "
                    "further rows, which were not read. Remove the quotation mark if it is stray."
                )
    return grid, widths


def _split_even(text: str, delimiter: str) -> pd.DataFrame | None:
    """The fast way, for a file with sound quoting whose rows are all equally wide."""
    if '"' in text:
        cell = f'(?:"(?:[^"]|"")*"|[^"\r\n{delimiter}]*)'
        sound = f"^{cell}(?:[\r\n{delimiter}]{cell})*$"
        if not pc.match_substring_regex(pa.scalar(text, pa.large_string()), sound).as_py():
            return None
    try:
        width = len(next(csv.reader(io.StringIO(text[:200_000], newline=""), delimiter=delimiter)))
        names = [str(place) for place in range(width)]
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names or ["0"]),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names or ["0"], pa.string())),
        )
    except pa.ArrowInvalid, csv.Error, StopIteration:
        return None
    return table.to_pandas()


def _split_uneven(text: str, delimiter: str, name: str) -> tuple[pd.DataFrame, Integers]:
    # Spaces after a closing quotation mark are padding, which the strict reader would refuse.
    text = re.sub(f'(?<=[^"{delimiter} ]") +(?=[\r\n{delimiter}]|$)', "", text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows: list[tuple[str, ...]] = []
    try:
        rows.extend(map(tuple, reader))
    except csv.Error as error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is stray or not closed ({error}). "
            "Remove it, or save the table again as CSV."
        ) from None
    widths = np.fromiter(map(len, rows), int, len(rows))
    cells = len(rows) * int(widths.max(initial=0))
    check_limit("cells", cells, f"Reading {name}", "Delete the columns that are not needed.")
    columns = zip_longest(*rows, fillvalue="")
    return pd.DataFrame({i: pd.array(c, dtype="str") for i, c in enumerate(columns)}), widths
