"""Find the species and the season of a table's rows, whatever header they are under.

No list of headers is complete, so a column is also judged by what its cells hold.
"""

import re
import warnings

import pandas as pd

from geoframe.errors import DataWarning, InputError
from geoframe.io.cells.dates import DateOrder, parse_dates
from geoframe.io.cells.text import as_seen, header_words, match_key, plain_name
from geoframe.io.tables.part import Column
from geoframe.io.tables.table import Table

SEASON = r"^(?:[A-Za-z]+ ?)?((?:19|20)\d\d)(?: ?[-–/_] ?(?:\d\d)?\d\d)?(?: ?[A-Za-z]+)?$"

_OTHER_NAMES = {
    "chinook": ("king", "tshawytscha", "ck", "chin"),
    "coho": ("silver", "kisutch", "co"),
    "chum": ("dog", "keta", "cm"),
    "sockeye": ("red", "nerka", "sk", "sock"),
    "pink": ("humpy", "gorbuscha", "pk"),
    "steelhead": ("sthd", "steelheadtrout"),
}
_SPECIES = {other: name for name, others in _OTHER_NAMES.items() for other in (name, *others)}
# These are as likely to be the colour of a flag, or someone's initials.
_ALSO_OTHER_THINGS = {"red", "pink", "silver", "king", "dog", "ck", "co", "cm", "sk", "pk"}
_SPECIES_HEADERS = (
    *("species_name", "species_code", "spp", "sp", "fish_species", "redd_species"),
    *("common_name", "species_common_name", "target_species", "scientific_name", "taxon"),
)
_SAYS_SPECIES = r"(^|_)(species|spp)(_|$)"
_HINTS_AT_SPECIES = r"(^|_)(sp|spp|spec\w*|spcode|fish|salmon\w*)(_|$)"
_OF_OTHER_FISH = r"other|incidental|by_?catch|non_?target|second|present|^(stratum|site_id)$"
_ABOUT_SPECIES = r"note|comment|remark|count|number|confiden|certain|verif|method"

_YEAR = r"_?(year|yr|season)(_?(year|yr))?$"
_IS_THE_YEAR = r"^(run|spawn(ing)?|return|survey|sampl(e|ing)|esc(apement)?|field|obs)?" + _YEAR
_MAY_BE_THE_YEAR = r"^(brood|water|cal(endar)?|data|study|report(ing)?)" + _YEAR + "|^[bwrs]y$"
_OF_ONE_FISH = ("tag_id", "batch", "marked", "age", "sex")  # whose brood year is that of its birth
_OF_A_SEASON = ("spawners", "redds", "density")
_WHEN = (
    r"(date?|dt|day|time|datetime|timestamp|stamp|utc|local|of|on|at|first|gps|redd|start"
    r"|survey(ed)?|visit|obs\w*|found|flagged|seen|sampled?|collect\w*|recover\w*|record\w*"
    r"|tag(ged|ging)?|capture|creat\w+)"
)
_MAY_BE_THE_DATE = rf"^(?=.*(dat|time|dt|created)){_WHEN}(_?{_WHEN})*$"
_LONGEST_SEASON = pd.Timedelta(days=300)
_MOST_KINDS, _MOST_CELLS = 200, 0.8


def species_key(name: str) -> str:
    """What the names of one species have in common.

    >>> species_key("Coho Salmon"), species_key("O. kisutch"), species_key("CO")
    ('coho', 'coho', 'coho')
    """
    words = re.sub(r"^(oncorhynchus|o)_|_salmon$", "", plain_name(as_seen(name)))
    return _SPECIES.get(match_key(words), match_key(words) or name)


def find_species(table: Table) -> None:
    """Take the column that plainly holds the species, or ask about one that may."""
    # A table may have both a code and a name, and either will do.
    for header in _SPECIES_HEADERS:
        table.recognise("species", [header])
    doubtful = []
    for column in table.candidates("species"):
        words = header_words(column.header)
        says = re.search(_SAYS_SPECIES, words) and not re.search(_ABOUT_SPECIES, words)
        if re.search(_OF_OTHER_FISH, words) or not (says or column.values.dtype.kind == "O"):
            continue
        cells = column.text.value_counts().head(_MOST_KINDS)
        hinted = re.search(_HINTS_AT_SPECIES, words) is not None
        named = _species_named(cells, hinted)
        if named and hinted:
            column.part.recognise("species", [column.header])
        elif len(named) > 1 or (says and column.text.nunique() > 1):
            doubtful.append(column)
    _ask("species", doubtful)


def year_column(table: Table) -> str:
    """`season` if that holds years, and else `year`. It may also hold words, such as "fall"."""
    named = table.has("season") and "year" not in table.file.columns
    if named and _years_in(table.text("season")):
        return "season"
    for column in table.candidates("year", _IS_THE_YEAR):
        if _years_in(column.text):
            column.part.recognise("year", [column.header])
    return "year"


def ask_about_seasons(table: Table, *, dated: bool) -> None:
    """In a table with no year, refuse a column that shows several.

    `dated` says that its `date` would tell the season. In other tables that hold no fish, such as
    statuses, dates may rightly be years apart.
    """
    likely = table.candidates("year", _MAY_BE_THE_YEAR)
    if any(map(table.has, _OF_ONE_FISH)):
        likely = [c for c in likely if not re.match("brood|by$", header_words(c.header))]
    _ask("year", [column for column in likely if len(_years_in(column.text)) > 1])
    totals = any(map(table.has, _OF_A_SEASON))
    unread = totals and not dated and "year" not in table.file.columns
    if unread and any(_spans_seasons(part.column("date", "value")) for part in table.parts):
        raise InputError(
            f'{table.name} has dates of several seasons, but no column "year". Add one, or say '
            'that they are one season in the plan: columns = { year = "" }.'
        )
    if dated or totals or any(map(table.has, _OF_ONE_FISH)):
        _ask("date", list(filter(_spans_seasons, table.candidates("date", _MAY_BE_THE_DATE))))


def _ask(name: str, columns: list[Column]) -> None:
    for column in columns:
        column.part.ask_about(name, f"^{plain_name(column.header)}$", ())


def _species_named(cells: pd.Series, hinted: bool) -> set[str]:
    """The species in a column, from the count of each cell, if most of its cells name one."""
    found, naming, sure = set(), 0, hinted
    for cell, rows in cells.items():
        words = re.findall(r"[^\W\d_]+", str(cell).lower())
        names = [word for word in words if word in _SPECIES]
        rest = "".join(word for word in words if word not in _SPECIES)
        of_fish = r"(o|oncorhynchus|salmon|trout|redds?|spring|summer|fall|winter|run|adults?)*"
        if names and re.fullmatch(of_fish, rest):
            found.add(_SPECIES[names[-1]])
            naming += rows
            sure |= not _ALSO_OTHER_THINGS.issuperset(names)
    return found if sure and naming >= _MOST_CELLS * cells.sum() else set()


def _years_in(text: pd.Series) -> set[str]:
    return {found[1] for cell in text.dropna().unique() if (found := re.match(SEASON, cell))}


def _spans_seasons(column: Column) -> bool:
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        days = parse_dates(column.text, DateOrder("", column.part.file.day_first))[0]
    return bool(days.max() - days.min() > _LONGEST_SEASON)
