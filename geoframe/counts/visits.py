"""Read the crews' visits."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from geoframe.counts.river_miles import miles_between_ends
from geoframe.counts.same_day import (
    check_parts,
    in_two_files,
    repeated_counts,
    warn_of_missed_parts,
)
from geoframe.counts.selection import ALL, OTHER_SPECIES, Selection, select, species_of
from geoframe.counts.spare_columns import (
    ask_about_shares,
    ask_about_visits,
    warn_of_other_rows,
    warn_of_remarks,
)
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.table import Table, TableSource, read_table

COUNTS = ("live", "dead", "jacks", "new_redds", "visible_redds")
NO_VISIBILITY = "no visibility"
LOST = "lost"
MARKED_OUT = "marked to be left out"

DATES = ("survey_date", "date_surveyed", "visit_date", "obs_date", "observation_date", "datetime")

_SYNONYMS = {
    "date": DATES,
    "live": ["live_count", "live_fish", "live_adults"],
    "dead": ["dead_count", "dead_fish", "dead_adults"],
    "jacks": ["live_jacks"],
    "exclude": ["excluded", "leave_out", "omit"],
}
_EFFICIENCY = ("observer_efficiency",)
_MILES_SYNONYMS = ("miles_surveyed", "miles_walked", "walked_miles")
_LIKE_MILES = (
    r"^(?!.*((^|_)ice|snow|cloud|canopy|wood))(?=.*(walked|surveyed|covered))"
    r"(?=.*(km|kilomet|meter|metre|feet|ft|mile|length|dist|(^|_)mi?($|_)))"
    r"|^survey_(length|dist|miles)"
)
# Agencies disagree about what 3 and above mean, so those must be mapped in the plan.
_SEEN = ("excellent", "good", "clear", "fair", "moderate", "poor", "yes", "true", "1", "2")
_UNSEEN = ("none", "no", "false", "0", LOST)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


def open_visits(source: TableSource, required: Sequence[str]) -> Table:
    """Open a table of visits, which must have some count."""
    table = read_table(source, "visits", required, synonyms=_SYNONYMS, any_of=COUNTS)
    if not any(table.has(column) for column in COUNTS):
        raise InputError(
            f'{table.name} has no column "live", "new_redds" or "visible_redds". Its columns '
            f"are {listing(table.headers.values(), 50)}. Rename one, or map it under columns "
            "in the plan."
        )
    return table


def other_columns(table: Table, pattern: str) -> dict[str, str]:
    """The headers, by column, that match a pattern and were not mapped to a column of ours."""
    spare = {column.header for column in table.candidates("any other")}
    return {
        column: header
        for column, header in table.headers.items()
        if header in spare and column == plain_name(header) and re.search(pattern, column)
    }


def saw_nothing(table: Table) -> pd.Series:
    """The rows with no species and no count above zero, which hold for every species."""
    unnamed = species_of(table).isna() | table.coded("species").isna()
    if unnamed.all():
        return unnamed
    for column in filter(table.has, COUNTS if unnamed.any() else ()):
        unnamed &= ~table.text(column).str.contains("[1-9]")
    return unnamed


def select_visits(
    table: Table, species: str | None, year: int | None, several: Collection[str]
) -> Selection:
    """`select`, for visits. What only the other species' rows say of a day is warned of."""
    table.recognise("efficiency", _EFFICIENCY)
    every = pd.DataFrame({key: table.peek(key) for key in ("site_id", "date", "efficiency")})
    chosen = select(table, species=species, year=year, several=several, shared=saw_nothing(table))
    names, others = species_of(table), table.left_out.index[table.left_out == OTHER_SPECIES]
    if chosen.species != ALL and (names.nunique() > 1 or len(others)):
        warn_of_other_rows(table, every.loc[table.rows.union(others)], names)
    return chosen


def read_visits(
    source: TableSource,
    known: pd.Series | None = None,
    *,
    required: Sequence[str] = ("live",),
    species: str | None = None,
    year: int | None = None,
) -> pd.DataFrame:
    """Read one species' visits, as `visits_of` gives them, of one season or of all.

    `known` is the ids of the sites, and `required` the counts.
    """
    table = open_visits(source, ["site_id", "date", *required])
    select_visits(table, species, year, ("year",))
    table.know("site_id", () if known is None else known)
    site_id = table.text("site_id", required=True)
    if known is not None:
        reject_unknown_sites(table, site_id, known)
    return visits_of(table, site_id.to_frame("site_id"))


def visits_of(table: Table, keys: pd.DataFrame, same_day: str | None = None) -> pd.DataFrame:
    """The visits, by row. `keys` has `site_id`, and whatever else tells the curves apart.

    Gives the keys, `date`, every column of `COUNTS`, `efficiency`, `coverage`, `surveyed_miles`,
    `lost`, `set_aside` and `pool`, which tells apart the species that are added together.

    Every row is kept, but a count that must not be used is missing, like a blank one, and
    `set_aside` says why. Two counts on a day are refused without `same_day`.
    """
    ask_about_visits(table)
    visibility = table.codes("visibility", (*_SEEN, *_UNSEEN))
    lost = table.take_word("new_redds", LOST) | (visibility == LOST)
    excluded = marked_out(table)
    visits = keys.assign(
        date=table.dates("date"),
        pool=pd.factorize(species_of(table))[0],
        **{column: table.counts(column, but=excluded) for column in COUNTS},
        **read_shares(table),
    )
    counts = list(COUNTS)
    undated = (visits[counts].notna().any(axis=1) | lost) & visits["date"].isna()
    if undated.any():
        table.reject(undated & table.text("date").isna(), "date", "a count needs its date. Add it.")

    unseen = visibility.isin(_UNSEEN) | lost
    # A redd that was flagged as new is never counted as new again, so it must count here.
    flagged = visits["new_redds"].where(~unseen | (visits["new_redds"] > 0))
    visits.loc[visibility.isin(_UNSEEN), counts] = np.nan
    visits["new_redds"] = flagged
    has_count = visits[counts].notna().any(axis=1)
    warn_of_remarks(table, has_count)
    check_shares(table, visits[has_count], list(keys.columns))
    day = [*keys.columns, "pool", "date"]
    if same_day is None:
        shared_days = visits[visits.duplicated(day, keep=False)].dropna(subset=["site_id", "date"])
        for column in counts:
            visits.loc[repeated_counts(table, shared_days, day, column), column] = np.nan
    elif same_day == "sum":
        visits.loc[in_two_files(table, visits[has_count], day), counts] = np.nan
        check_parts(table, visits, day, counts)
        warn_of_missed_parts(table, visits, day)
    table.check()

    empty = visits[counts].isna().all(axis=1)
    if (repeated := empty & has_count).any():
        warn(f"{table.name}: {counted(repeated.sum(), 'repeated row')} counted once only.")
    causes = pd.array(["", MARKED_OUT, "repeats an earlier row", NO_VISIBILITY], "str")
    cause = np.select([excluded, repeated, empty & unseen], [1, 2, 3], 0)
    return visits.assign(lost=lost & flagged.isna() & ~excluded, set_aside=causes.take(cause))


def marked_out(table: Table) -> pd.Series:
    """Which rows `exclude` or `include` says to leave out."""
    included = table.codes("include", (*_YES, *_NO))
    if included.dropna().unique().tolist() == ["x"]:  # ticks
        included = included.fillna("no")
    table.reject(
        included.isna() & table.has("include"),
        "include",
        'it must be yes or no. Say what a blank means: codes = { include = { "" = "no" } }.',
    )
    return table.codes("exclude", (*_YES, *_NO)).isin(_YES) | included.isin(_NO)


def read_shares(table: Table) -> pd.DataFrame:
    """Each row's `efficiency`, `coverage` and `surveyed_miles`."""
    table.recognise("efficiency", _EFFICIENCY)
    ask_about_shares(table, COUNTS)
    table.recognise("surveyed_miles", _MILES_SYNONYMS, _LIKE_MILES)
    words = table.text("coverage").dropna()
    if in_words := len(words) and not words.str.contains(r"\d").any():
        warn(
            f'{table.name}: "coverage" has words ({listing(words.unique())}) and is not used. To '
            "expand the counts by it, give the share of the site that was walked, such as 0.8."
        )
    miles = miles_between_ends(table)
    return pd.DataFrame(
        {
            "efficiency": table.shares("efficiency"),
            "coverage": np.nan if in_words else table.shares("coverage"),
            "surveyed_miles": table.numbers("surveyed_miles") if miles is None else miles,
        }
    )


def check_shares(table: Table, visits: pd.DataFrame, keys: list[str]) -> None:
    """Note impossible shares among the rows that have a count."""
    for column in ("efficiency", "coverage"):
        table.reject(
            (visits[column] <= 0) | (visits[column] > 1),
            column,
            "it must be a share above 0 and at most 1: give 0.8 for 80 %. If nothing could be "
            "counted, leave the counts empty.",
        )
    miles = visits["surveyed_miles"]
    table.reject(
        miles <= 0, "surveyed_miles", "it must be above 0. If none was walked, empty the counts."
    )
    if miles.notna().any():
        longest = visits.groupby(keys, dropna=False)["surveyed_miles"].transform("max")
        table.reject(
            miles.isna() & longest.notna(),
            "surveyed_miles",
            "other visits to the site say how far was walked. Give it for them all.",
        )


def live_and_dead(visits: pd.DataFrame) -> pd.Series:
    """Each visit's live and dead fish together. A blank in one never loses the other."""
    return visits[["live", "dead"]].sum(axis=1, min_count=1)


def reject_unknown_sites(table: Table, site_id: pd.Series, known: pd.Series) -> None:
    """Note rows whose site is not in the draw."""
    table.reject(
        site_id.notna() & ~site_id.isin(known),
        "site_id",
        f"there is no such site. The ids look like {listing(known[:2])}. Correct the id, or use "
        "the draw or the list of sites that the crews worked from.",
    )
