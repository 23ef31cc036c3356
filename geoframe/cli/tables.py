"""Tables for the terminal. A number is never cut short, however narrow the window."""

import sys

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from geoframe.cli.text import printable
from geoframe.display.formats import has_total, is_amount, show_column, show_heading
from geoframe.display.units import shown_table

_GAP = 3
_USUAL_WIDTH = 88
_WIDEST_TEXT = 48


def print_table(title: str, table: pd.DataFrame) -> None:
    """Print a table. One too wide for a terminal comes in parts, each with the first column."""
    console = Console(file=sys.stdout, markup=False, highlight=False, emoji=False)
    room = console.width if console.is_terminal else sys.maxsize
    table = shown_table(table)
    columns = [column for _, column in table.items()]
    headings = [printable(show_heading(column.name)) for column in columns]
    cells = [[printable(cell) for cell in show_column(column)] for column in columns]
    widths = [
        max(map(cell_len, [*heading.replace("95 %", "95_%").split(), *texts]), default=0)
        for heading, texts in zip(headings, cells, strict=True)
    ]
    unbroken = [max(width, cell_len(text)) for width, text in zip(widths, headings, strict=True)]
    if sum(unbroken) + _GAP * len(columns) <= min(room, _USUAL_WIDTH):
        widths = unbroken
    if console.is_terminal:
        widths = [min(width, _WIDEST_TEXT) for width in widths]
    console.print(printable(title), style="bold", soft_wrap=True)
    for part in _parts(widths, room):
        shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for index in part:
            shown.add_column(
                headings[index],
                justify="right" if is_amount(columns[index]) else "left",
                width=widths[index],
                overflow="fold",
            )
        for number, row in enumerate(zip(*(cells[index] for index in part), strict=True), 1):
            shown.add_row(*row, style="bold" if number == len(table) and has_total(table) else "")
        console.width = sum(widths[index] + _GAP for index in part)
        console.print(shown)
        console.print()


def _parts(widths: list[int], room: int) -> list[list[int]]:
    """Deal the columns into parts that fit.

    >>> _parts([10, 10, 10, 10], room=40)
    [[0, 1, 2], [0, 3]]
    """
    parts = [[0]] if widths else []
    for index in range(1, len(widths)):
        if len(parts[-1]) > 1 and sum(widths[i] + _GAP for i in parts[-1]) + widths[index] > room:
            parts.append([0])
        parts[-1].append(index)
    return parts
