"""Read a long table of visits to streams, which may hold many species and seasons."""

import re

import pandas as pd

from geoframe.counts.daily import with_curves
from geoframe.counts.options import CurveOptions
from geoframe.counts.selection import seasons_of, species_of
from geoframe.counts.slips import reject_lone_seasons, warn_of_calendar_year
from geoframe.counts.visits import COUNTS, open_visits, other_columns, select_visits, visits_of
from geoframe.errors import InputError, listing, warn
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.opening import FILE_NAME, SHEET_NAME
from geoframe.io.tables.recoding import is_vouched_for
from geoframe.io.tables.table import Table, TableSource

KEYS = ["site_id", "species", "year"]

_ONLY_SITE = "all"
_SITE_SYNONYMS = ("site", "site_name", "stream", "stream_name", "reach", "reach_id", "river")
_LIKE_A_PLACE = (
    r"(^|_)(site|stream|reach|river|creek|watershed|section|segment|location"
    r"|water_?body|trib|(sub_?)?basin|population|llid|gnis|gazetted|loc(_|$))(?!s)"
)
_A_RESIDENCE_TIME = r"^(residence(_?(days|time))?|(stream|survey)_?life)(_days)?$"
_NAMES_A_STREAM = r"(?i).*\S (creek|river|fork|brook|slough|cr|ck|r)\.?"


def read_stream_visits(
    source: TableSource, options: CurveOptions, *, timed: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visits that have a count, and the `KEYS` of their curves, as `with_curves` gives them.

    `timed` says that a residence time was given.
    """
    table = open_visits(source, ["date"])
    lives = [c.header for c in table.candidates("any other", _A_RESIDENCE_TIME) if c.given.any()]
    if table.has("live") and lives and not timed:
        raise InputError(
            f'{table.name} has a column "{lives[0]}", which is not read from the visits. Give '
            "the same file as residence_days, or give that option a number."
        )
    places = _find_site(table)
    select_visits(table, options.species, options.year, ("species", "year"))
    site_id = read_labels(table, "site_id") if table.has("site_id") else _ONLY_SITE
    if table.has("site_id"):
        _reject_other_spellings(table, table.ids("site_id"))
    species = species_of(table) if options.species is None else options.species
    keys = pd.DataFrame({"site_id": site_id, "species": species}, table.rows).astype("str")
    year = seasons_of(table) if options.year is None else options.year
    visits = visits_of(table, keys, options.same_day).assign(year=year)
    why = visits["set_aside"].mask(visits["set_aside"] == "", "blank")
    used = visits[list(COUNTS)].notna().any(axis=1) | visits["lost"]
    for reason in why[~used].unique():
        table.keep((used | (why != reason))[table.rows], reason)
    visits = visits[used]
    if visits.empty:
        raise InputError(f"{table.name} has no counts. Enter them, with 0 where none was seen.")
    reject_lone_seasons(table, visits)
    warn_of_calendar_year(table, visits)
    _ask_about_files(table, visits)
    _ask_about_parts(table, places, visits, options.same_day)
    return with_curves(_for_each_species(visits), KEYS)


def _reject_other_spellings(table: Table, names: pd.Series) -> None:
    """Mill Cr beside Mill Creek, or 7 beside 007, would cut a curve in two."""
    usual: dict[str, str] = {}
    meant = {}
    for name in names.value_counts().index:
        key = re.sub(
            r"^0+(?=\d+$)|(?<=\S )(?:(c)(?:reek|r|k|rk)|(r)(?:iver|iv)?)\.?$", r"\1\2", name.lower()
        )
        first = usual.setdefault(key, name)
        if first != name and not any(is_vouched_for(n, table.file.codes) for n in (name, first)):
            meant[name] = first
    if meant:
        other = names.map(meant).astype("str")
        table.reject(
            other.notna(),
            "site_id",
            'other rows have "' + other + '". Spell it one way, or say which site it is: codes = '
            '{ site_id = { "' + names + '" = "' + other + '" } }.',
        )


def _ask_about_files(table: Table, visits: pd.DataFrame) -> None:
    """Files that name no site, and whose days run side by side, may be one for each stream."""
    if len(table.parts) < 2 or table.has("site_id") or "site_id" in table.file.columns:
        return
    dates = visits.groupby(["species", table.origins()["input"]], dropna=False)["date"]
    spans = dates.agg(["min", "max"]).sort_values("min")
    before = spans.groupby(level=0, dropna=False)["max"].shift()
    if (spans["min"] <= before).any():
        header = SHEET_NAME if len(table.file.sheets) > 1 else FILE_NAME
        raise InputError(
            f'{table.name} have visits over the same days, and no column "site_id". If each is of '
            f'its own stream, give columns = {{ site_id = "{header}" }} in the plan. If they are '
            'of one, give columns = { site_id = "" }.'
        )


def _find_site(table: Table) -> dict[str, str]:
    """Take the one column that names places as `site_id`. Gives the others that may."""
    places = other_columns(table, _LIKE_A_PLACE)
    places.pop("site_id", None)
    if table.has("site_id"):
        places |= other_columns(table, "^(wria|huc_?\\d*|stratum|district)$")
    for column in table.candidates("site_id"):
        if (
            column.values.dtype.kind == "O"
            and column.text.str.fullmatch(_NAMES_A_STREAM).mean() > 0.5
        ):
            places[plain_name(column.header)] = column.header
    several = {name: header for name, header in places.items() if _names_places(table, name)}
    if table.has("site_id") or "site_id" in table.file.columns:
        return several
    named = list(several or places)
    if len(named) == 1 and named[0] in _SITE_SYNONYMS:
        table.recognise("site_id", named)
    elif several:
        raise InputError(
            f'{table.name} has no column "site_id", but {listing(several.values())} may tell '
            "places apart. Rename the one that does, or map it in the plan, as columns = "
            '{ site_id = ["Stream", "Reach"] }.'
        )
    return {}


def _names_places(table: Table, column: str) -> bool:
    """Whether a column has several values, and is not a measure such as the river's height."""
    measure = r"temp|flow|level|height|depth|width|clarity|condition|visib|length|miles"
    return column not in other_columns(table, measure) and table.peek(column).nunique() > 1


def _ask_about_parts(
    table: Table, places: dict[str, str], visits: pd.DataFrame, same_day: str | None
) -> None:
    """Refuse a site that holds several places, or warn if the plan chose to take it so."""
    curve = [visits["site_id"], visits["year"]]
    for column, header in places.items():
        parts = table.text(column).groupby(curve).nunique()
        if same_day == "sum":  # which adds only the parts that were walked on one day
            daily = table.text(column).groupby([*curve, visits["date"]]).nunique()
            parts = parts - daily.groupby(level=[0, 1]).median() + 1
            made_up = visits[["coverage", "surveyed_miles"]].notna().any(axis=1)
            parts = parts.where((visits["live"].notna() & ~made_up).groupby(curve).any())
        if len(mixed := parts.index[parts > 1].unique("site_id")):
            message = (
                f'{table.name}: site {listing(mixed, 3)} has more than one "{header}" in one '
                "curve. If they are different places, map both columns as site_id in the plan. "
                f'If not, give columns = {{ unused = "{header}" }}.'
            )
            if "site_id" not in table.file.columns or same_day == "sum":
                raise InputError(message)
            warn(message)


def _for_each_species(visits: pd.DataFrame) -> pd.DataFrame:
    """A visit that names no species and saw nothing is a zero for each of that site's species."""
    named = visits[visits["species"].notna()]
    if len(named) in (0, len(visits)):
        return visits
    unnamed = visits[visits["species"].isna()].drop(columns="species")
    zeros = unnamed.merge(named[KEYS].drop_duplicates(), how="left")
    both = pd.concat([named, zeros], ignore_index=True)
    return both[~both.duplicated([*KEYS, "date"]) | (both.index < len(named))]
