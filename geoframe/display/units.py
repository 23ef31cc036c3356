"""Show in kilometres what the package holds in miles."""

import re

import pandas as pd

from geoframe.display.formats import has_total, is_amount, show_length
from geoframe.display.setting import Units, setting
from geoframe.lengths import METRES_PER_MILE

# The columns in which we write sentences, and store them in miles.
NOTES = ("note", "detail", "doubt", "problem")

_UNIT = re.compile(
    r"(?<![a-z])(?:(?P<per>per[ _])mile|miles|(?:river|from|to|fish|reach's)[ _]mile)(?![a-z])",
    re.IGNORECASE,
)
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_END = r"(?![\w/\\-]|\.\w)"  # of a word that is no part of a path or a name
_MEASURE = (
    rf"(?<![\w.,])(?:{_NUMBER} (?:to|and) )?{_NUMBER} (?:habitat |river )?miles{_END}"
    rf"|(?<=under ){_NUMBER} mile{_END}|(?:(?<=[Rr]iver )|(?<=from )|(?<=to ))mile {_NUMBER}"
)
_WORD = rf"(?<!\S)(?:miles|(?:per|[Aa]|every|each|[Rr]iver) mile){_END}"
_QUOTED = r'"[^"]*"'


def shown_units() -> Units:
    """The units of the run in hand."""
    return setting().units or "miles"


def per_mile(units: str | None = None) -> float:
    """How many of `units`, or else of the run's, make a mile."""
    return 1.0 if (units or shown_units()) == "miles" else METRES_PER_MILE / 1000


def length(miles: float, spec: str | None = None) -> str:
    """A length for a message, in the run's units. `spec` is a format for the number.

    >>> from geoframe.display.setting import showing
    >>> with showing("kilometres"):
    ...     length(10), length(10, ".2f")
    ('16.1 kilometres', '16.09 kilometres')
    """
    value = miles * per_mile()
    return f"{show_length(value) if spec is None else format(value, spec)} {shown_units()}"


def converted(label: str, units: str | None = None) -> tuple[str, float]:
    """A label of ours in other units, and the factor for its numbers. It is 1 if it names none.

    >>> [converted(label, "kilometres")[0] for label in ("Miles", "redds_per_mile", "six_mile")]
    ['Kilometres', 'redds_per_kilometre', 'six_mile']
    """
    found = _UNIT.search(label)
    if found is None or (factor := per_mile(units)) == 1:
        return label, 1.0
    renamed = label[: found.start()] + _renamed(found[0]) + label[found.end() :]
    return renamed, 1 / factor if found["per"] else factor


def shown_text(text: str) -> str:
    """Our sentences in the run's units. What is in quotes is the user's own, and stays.

    A length is converted with its unit. The bare word changes only where no number could go with
    it, and not in a text that names a column or a key in miles, which is about the user's tables.

    >>> from geoframe.display.setting import showing
    >>> with showing("kilometres"):
    ...     shown_text('"2 miles" has 1 to 10 miles. Its miles grew. It had 4 fish per mile.')
    '"2 miles" has 1.61 to 16.1 kilometres. Its kilometres grew. It had 4 fish per mile.'
    """
    if shown_units() == "miles" or "mile" not in text:
        return text
    about_input = re.search(r"[_-]mile|miles_", text)

    def change(found: re.Match[str]) -> str:
        return found[0] if found[0][0] == '"' else _renamed(re.sub(_NUMBER, _scaled, found[0]))

    def shown(sentence: str) -> str:
        bare = not (about_input or re.search(r"\d", re.sub(f"{_QUOTED}|{_MEASURE}", "", sentence)))
        return re.sub("|".join([_QUOTED, _MEASURE, *[_WORD] * bare]), change, sentence)

    return "".join(map(shown, re.findall(rf"(?:{_QUOTED}|.)+?(?:\. |$)", text, re.DOTALL)))


def shown_notes(notes: pd.Series) -> pd.Series:
    """A column of our sentences in the run's units."""
    if shown_units() == "miles":
        return notes
    return notes.map(lambda note: shown_text(note) if isinstance(note, str) else note)


def _renamed(words: str) -> str:
    return words.replace("mile", "kilometre").replace("Mile", "Kilometre")


def _scaled(number: re.Match[str]) -> str:
    value = float(number[0].replace(",", "")) * per_mile()
    decimals = len(number[0].partition(".")[2])
    return f"{value:,.{decimals}f}" if decimals > 1 else show_length(value)


def shown_table(table: pd.DataFrame) -> pd.DataFrame:
    """A table as people read it: in the run's units, and with a lone group's total given once.

    Only notes and a column that names its unit are converted. A density then says its unit.

    >>> shown_table(pd.DataFrame({"stratum": ["elk", "total"], "miles": [10.0, 10.0]}))
      stratum  miles
    1   total   10.0
    """
    numbers = table.iloc[:, 1:].select_dtypes("number")
    if len(table) == 2 and has_total(table) and len(numbers.round(6).drop_duplicates()) == 1:
        table = table.iloc[1:]
    if shown_units() == "miles":
        return table
    columns = []
    for name, values in table.items():
        if name in NOTES:
            columns.append(shown_notes(values))
            continue
        ours = re.fullmatch(r"[a-z0-9_]+", str(name)) and is_amount(values)
        label = re.sub(r"(?<![a-z])density$", "density_per_mile", str(name))
        label, factor = converted(label) if ours else (label, 1.0)
        columns.append(values if factor == 1 else (values * factor).rename(label))
    return pd.concat(columns, axis=1) if columns else table
