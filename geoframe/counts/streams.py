"""Read a long table of visits to streams, which may hold many species and seasons."""

import numpy as np
import pandas as pd

from geoframe.counts.daily import with_curves
from geoframe.counts.options import CurveOptions
from geoframe.counts.selection import seasons_of, select, species_of
from geoframe.counts.visits import COUNTS, open_visits, other_columns, saw_nothing, visits_of
from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource

KEYS = ["site_id", "species", "year"]

_ONLY_SITE = "all"
_YEARS_APART = 5
_SITE_SYNONYMS = ("site", "site_name", "stream", "stream_name", "reach", "reach_id", "river")
_LIKE_A_PLACE = (
    r"(^|_)(site|stream|reach|river|creek|watershed|section|segment|location"
    r"|water_?body|trib|(sub_?)?basin|population|llid|gnis)(?!s)"
)


def read_stream_visits(
    source: TableSource, options: CurveOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visits that have a count, and the `KEYS` of their curves, as `with_curves` gives them."""
    table = open_visits(source, ["date"])
    places = _find_site(table)
    shared = saw_nothing(table)
    select(
        table,
        species=options.species,
        year=options.year,
        several=("species", "year"),
        shared=shared,
    )
    site_id = read_labels(table, "site_id") if table.has("site_id") else _ONLY_SITE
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
    _warn_of_lone_seasons(table, visits)
    _warn_of_parts(table, places, visits, options.same_day)
    return with_curves(_for_each_species(visits), KEYS)


def _warn_of_lone_seasons(table: Table, visits: pd.DataFrame) -> None:
    """A mistyped year takes a visit out of its curve, and makes a season of it."""
    days = visits.groupby("year")["date"].nunique()
    far = np.diff(days.index.to_numpy(float), prepend=-np.inf, append=np.inf) >= _YEARS_APART
    lone = visits["year"].isin(days.index[far[:-1] & far[1:] & (days == 1)])
    if lone.any() and days.max() > 1:
        warn(
            f"{table.place(lone.idxmax())}: {visits['date'][lone].iloc[0]:%Y-%m-%d} is the only "
            "day of its season, and far from any other. If its year is mistyped, correct it, or "
            "the curve that it belongs to is wrong."
        )


def _find_site(table: Table) -> dict[str, str]:
    """Take the one column that names places as `site_id`. Gives the others that may."""
    places = other_columns(table, _LIKE_A_PLACE)
    places.pop("site_id", None)
    several = {name: header for name, header in places.items() if _names_places(table, name)}
    if table.has("site_id"):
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
    return column not in other_columns(table, measure) and table.text(column).nunique() > 1


def _warn_of_parts(
    table: Table, places: dict[str, str], visits: pd.DataFrame, same_day: str | None
) -> None:
    for column, header in places.items() if same_day != "sum" else ():
        parts = table.text(column).groupby([visits["site_id"], visits["year"]]).nunique()
        if len(mixed := parts.index[parts > 1].unique("site_id")):
            warn(
                f'{table.name}: site {listing(mixed, 3)} has more than one "{header}", and they '
                "are joined in one curve. If they are different places, map both columns as "
                "site_id."
            )


def _for_each_species(visits: pd.DataFrame) -> pd.DataFrame:
    """A visit that names no species and saw nothing is a zero for each of that site's species."""
    named = visits[visits["species"].notna()]
    if len(named) in (0, len(visits)):
        return visits
    unnamed = visits[visits["species"].isna()].drop(columns="species")
    zeros = unnamed.merge(named[KEYS].drop_duplicates(), how="left")
    both = pd.concat([named, zeros], ignore_index=True)
    return both[~both.duplicated([*KEYS, "date"]) | (both.index < len(named))]
