"""Find the species and the season of a table's rows, whatever header they are under.

No list of headers is complete, so a column is also judged by what its cells hold.
"""

import re
import warnings
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from pathlib import Path

import pandas as pd

from geoframe.errors import DataWarning, InputError, listing
from geoframe.io.cells.dates import DateOrder, parse_dates
from geoframe.io.cells.text import as_seen, as_text, header_words, match_key, plain_name
from geoframe.io.tables.opening import FILE_NAME, SHEET_NAME
from geoframe.io.tables.part import Column
from geoframe.io.tables.table import Table

SEASON = (
    r"^(?:[A-Za-z][A-Za-z _-]*)?((?:18|19|20)\d\d)(?: ?[-–/_] ?(?:\d\d)?\d\d)?(?:[ _]?[A-Za-z]+)?$"
)

_OTHER_NAMES = {
    "chinook": ("king", "tshawytscha", "ck", "chin", "chk", "chn", "cn"),
    "coho": ("silver", "kisutch", "co", "coh"),
    "chum": ("dog", "keta", "cm", "chm"),
    "sockeye": ("red", "nerka", "sk", "sock", "soc", "sx"),
    "pink": ("humpy", "gorbuscha", "pk", "pnk"),
    "steelhead": ("sthd", "steelheadtrout", "sth", "stlhd", "sh"),
}
_SPECIES = {other: name for name, others in _OTHER_NAMES.items() for other in (name, *others)}
_PREFIXES = {*_SPECIES, "ch", "st"}  # which are Chinook or chum, and steelhead
_OTHER_FISHES = {"lamprey", "cutthroat", "bull", "kokanee", "rainbow", "mykiss", "atlantic"}
_BESIDE_A_NAME = {
    *("o", "oncorhynchus", "salmon", "trout", "pacific", "coastal", "redd", "redds", "adult"),
    *("spring", "summer", "fall", "winter", "run"),
}
_PART_OF_A_SPECIES = {
    *("spring", "summer", "fall", "autumn", "winter", "early", "late", "run", "adult", "adults"),
    *("wild", "natural", "hatchery", "marked", "unmarked", "clipped", "unclipped"),
}
# These are as likely to be the colour of a flag, or someone's initials.
_ALSO_OTHER_THINGS = {"red", "pink", "silver", "king", "dog"} | {n for n in _SPECIES if len(n) < 4}
_SPECIES_HEADERS = (
    *("species_name", "species_code", "spp", "sp", "fish_species", "redd_species"),
    *("common_name", "species_common_name", "scientific_name", "taxon"),
)
_SAYS_SPECIES = r"(^|_)(species|spp)(_|$)|^(sp|spec|fish)_?(code|cd)$|^fish_?type$|^spec$"
_HINTS_AT_SPECIES = r"(^|_)(sp|spp|spec\w*|spcode|fish|salmon\w*)(_|$)"
_OF_OTHER_FISH = r"other|incident|by_?catch|target|second|present|_use|carcass|^(stratum|site_id)$"
_ABOUT_SPECIES = r"note|comment|remark|count|number|confiden|certain|verif|method"

_YEAR = r"_?(year|yr|season)(_?(year|yr))?$"
_IS_THE_YEAR = r"^(run|spawn(ing)?|return|survey|sampl(e|ing)|esc(apement)?|field|obs)?" + _YEAR
_MAY_BE_THE_YEAR = r"^(brood|water|cal(endar)?|data|study|report(ing)?)" + _YEAR + "|^[bwrs]y$"
_OF_ONE_FISH = ("tag_id", "batch", "marked", "age", "sex")  # whose brood year is that of its birth
_OF_A_SEASON = ("spawners", "redds", "density", "season_total", "peak_count")
_LIKE_A_YEAR = r"year|(^|_)yr(_|$)|season|^survey$"
_YEAR_IN_A_NAME = r"(?<!\d)(?:19|20)\d\d(?!\d)"
_LIKE_A_DATE = r"(^|_)(dat|time|dt$|day$|created)|date$"
_WRITTEN_DATE = r"\d+[-/. ]\w+[-/. ]\d|[A-Za-z]{3,9}\.? \d+,? \d"
_OF_OTHER_EVENTS = (
    r"edit|modif|updat|enter|entry|export|import|load|sync|(^|_)q[ac]|check|review|built|establ"
    r"|last|first_y|birth|aged|cwt|hatch|release|permi|contact|expir|purchas|manufact|note|comment|remark"
)
_LONGEST_SEASON, _LONGEST_PAUSE = pd.Timedelta(days=300), pd.Timedelta(days=183)
_MOST_KINDS = 200
_ONE_SLIP = 0.85  # how alike two spellings of a name are


def species_key(name: str) -> str:
    """What the names of one species have in common.

    >>> species_key("Coho Salmon"), species_key("O. kisutch"), species_key("CO")
    ('coho', 'coho', 'coho')
    """
    words = re.sub(r"^(oncorhynchus|o)_|_salmon$", "", plain_name(as_seen(name)))
    return _SPECIES.get(match_key(words), match_key(words) or name)


def ask_about_runs(table: Table, names: Iterable[str], species: str) -> None:
    """Refuse to leave out "Fall Chinook" or "Chinok" as not being "chinook", or the reverse."""
    key = species_key(species)
    for name in names:
        own = species_key(name)
        misspelt = SequenceMatcher(None, own, key).ratio() >= _ONE_SLIP
        part = _whole_species(name) == key or _whole_species(species) == own
        if own != key and (part or misspelt):
            raise InputError(
                f'{table.name} has rows of "{name}", which may be "{species}" too. To count them, '
                f'give codes = {{ "{name}" = "{species}" }} in the plan. To leave them out, give '
                f'codes = {{ "{name}" = "other" }}.'
            )


def _whole_species(name: str) -> str:
    words = header_words(name).split("_")
    return species_key(" ".join(word for word in words if word not in _PART_OF_A_SPECIES))


def settle_species(table: Table, *, pooled: bool) -> None:
    """Ask about a column, or files' names, that may tell species apart.

    Species that are `pooled` need no question: the column only tells a day's rows apart.
    """
    doubtful = find_species(table)
    if not pooled:
        _ask_about_prefixes(table)
        table.ask("species", doubtful)
        _ask_about_names(table, "species", _species_in)
    elif doubtful:
        table.recognise("species", [doubtful[0].header])


def _ask_about_prefixes(table: Table) -> None:
    """With a GPS, or on a flag, the species can only go into the name: CO001 and CH001."""
    for column in table.candidates("species", "^(redd_?|flag_?)?(name|id|label)$"):
        prefixes = column.text.str.extract(r"^([A-Za-z]+)[ _-]?\d")[0].dropna().str.upper().unique()
        fish = {_SPECIES.get(one.lower(), one): one for one in prefixes if one.lower() in _PREFIXES}
        if len(fish) > 1:
            header, first = column.header, next(iter(fish.values()))
            raise InputError(
                f'{table.name}: the names under "{header}" start with {listing(fish.values())}, '
                f'which may be species. Choose in the plan, as in where = "[{header}] LIKE '
                f'\'{first}%\'". If they are not, give columns = {{ species = "" }}.'
            )


def _species_in(name: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", header_words(name))
    return {_SPECIES[w] for w in words if w in _SPECIES and w not in _ALSO_OTHER_THINGS - {"pink"}}


def _ask_about_names(table: Table, column: str, said: Callable[[str], set[str]]) -> None:
    """Refuse files or sheets whose names differ in what no column of theirs tells."""
    if table.has(column) or column in table.file.columns:
        return
    names = [Path(part.name).name for part in table.parts]
    if len({frozenset(found) for found in map(said, names) if found}) > 1:
        header = SHEET_NAME if len(table.file.sheets) > 1 else FILE_NAME
        raise InputError(
            f'{listing(names)} have no column "{column}", but their names differ in it. Take it '
            f'from those, in the plan: columns = {{ {column} = "{header}" }}. If they belong '
            f'together, give columns = {{ {column} = "" }}.'
        )


def find_species(table: Table) -> list[Column]:
    """Take the column that plainly holds the species. Gives those that only may."""
    # A table may have both a code and a name, and either will do. Anglers catch other fish than
    # those that they seek.
    for header in (*_SPECIES_HEADERS, *["target_species"] * (not table.has("hours"))):
        table.recognise("species", [header])
    doubtful = []
    for column in table.candidates("species"):
        words = header_words(column.header)
        aside = re.search(_ABOUT_SPECIES, words) is not None
        says = re.search(_SAYS_SPECIES, words) and not aside
        if re.search(_OF_OTHER_FISH, words) or not (says or _mentions_a_fish(column.values)):
            continue
        hinted = re.search(_HINTS_AT_SPECIES, words) is not None and not aside
        named, rows = _species_named(column.text, hinted)
        mostly = rows > len(column.values) / 2
        if mostly and hinted:
            table.recognise("species", [column.header])
        elif (len(named) > 1 and (mostly or hinted)) or (says and column.text.nunique() > 1):
            doubtful.append(column)
    return [] if table.has("species") else doubtful


def year_column(table: Table) -> str:
    """`season` if that holds years, and else `year`. It may also hold words, such as "fall"."""
    named = table.has("season") and "year" not in table.file.columns
    if named and _years_in(table.text("season")):
        return "season"
    for column in table.candidates("year", _IS_THE_YEAR):
        if _years_in(column.text):
            table.recognise("year", [column.header])
    return "year"


def ask_about_seasons(table: Table, *, dated: bool) -> None:
    """In a table with no year, refuse a column that shows several.

    `dated` says that its `date` would tell the season. In other tables that hold no fish, such as
    statuses, dates may rightly be years apart.
    """
    totals, single = (any(map(table.has, names)) for names in (_OF_A_SEASON, _OF_ONE_FISH))
    totals |= table.has("count") and table.has("miles")
    of_fish = dated or totals or single
    table.ask("year", [c for c in table.candidates("year") if _has_years(c, of_fish, single)])
    unread = totals and not dated and "year" not in table.file.columns
    if unread and any(_spans_seasons(part.column("date", "value")) for part in table.parts):
        raise InputError(
            f'{table.name} has dates of several seasons, but no column "year". Add one, or say '
            'that they are one season in the plan: columns = { year = "" }.'
        )
    if of_fish:
        _ask_about_names(table, "year", lambda name: set(re.findall(_YEAR_IN_A_NAME, name)[:1]))
        table.ask("date", list(filter(_may_be_the_date, table.candidates("date"))))


def _has_years(column: Column, of_fish: bool, single: bool) -> bool:
    words = header_words(column.header)
    if single and re.match("brood|by$", words):
        return False
    if re.search(f"{_IS_THE_YEAR}|{_MAY_BE_THE_YEAR}", words):
        short = column.text[column.text.str.fullmatch(r"\d\d")]
        return len(_years_in(column.text)) > 1 or short.nunique() > 1
    alike = re.search(_LIKE_A_YEAR, words) and not re.search(_OF_OTHER_EVENTS, words)
    return bool(of_fish and alike and len(_years_in(column.text)) > 1)


def _may_be_the_date(column: Column) -> bool:
    words = header_words(column.header)
    if re.search(_OF_OTHER_EVENTS, words):
        return False
    # A plain number is a date only under a header that says so.
    written = column.values.dtype.kind in "OM" and column.text.str.match(_WRITTEN_DATE).any()
    return bool(written or re.search(_LIKE_A_DATE, words)) and _spans_seasons(column)


def _mentions_a_fish(cells: pd.Series) -> bool:
    """A quick look, which spares most columns a closer one."""
    names = "|".join([*_SPECIES, *_OTHER_FISHES])
    return cells.dtype.kind == "O" and bool(as_text(cells).str.contains(f"(?i){names}").any())


def _species_named(text: pd.Series, hinted: bool) -> tuple[set[str], int]:
    """The species that cells name, with nothing else of note, and how many cells do so."""
    found, naming, sure = set(), 0, hinted
    for cell, rows in text.value_counts().head(_MOST_KINDS).items():
        words = re.findall(r"[^\W\d_]+", str(cell).lower())
        names = [word for word in words if word in _SPECIES or word in _OTHER_FISHES]
        if names and _BESIDE_A_NAME.issuperset(set(words) - set(names)):
            found.add(_SPECIES.get(names[0], names[0]))
            naming += rows
            sure |= not _ALSO_OTHER_THINGS.issuperset(names)
    return (found, naming) if sure else (set(), 0)


def _years_in(text: pd.Series) -> set[str]:
    return {found[1] for cell in text.dropna().unique() if (found := re.match(SEASON, cell))}


def _spans_seasons(column: Column) -> bool:
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        days = parse_dates(column.text, DateOrder("", column.part.file.day_first))[0]
    mostly = days.count() > column.given.sum() / 2
    steps = days.dropna().drop_duplicates().sort_values().diff()
    return bool(mostly and (steps.sum() > _LONGEST_SEASON or steps.max() > _LONGEST_PAUSE))
