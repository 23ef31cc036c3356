"""Read the crews' visits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.errors import counted, listing, warn
from geoframe.io.tables.table import Table, TableSource, read_table

COUNTS = ("live", "dead", "jacks", "new_redds", "visible_redds")
NO_VISIBILITY = "no visibility"

# Agencies disagree about what 3 and above mean, so those must be mapped in the plan.
_SEEN = ("excellent", "good", "clear", "fair", "moderate", "poor", "yes", "true", "1", "2")
_UNSEEN = ("none", "no", "false", "0")
_LONGEST_SEASON_DAYS = 300


def read_visits(
    source: TableSource, known: pd.Series | None = None, *, required: Sequence[str] = ("live",)
) -> pd.DataFrame:
    """Read visits, indexed by row. `known` is the ids of the sites, and `required` the counts.

    Gives `site_id`, `date`, every column of `COUNTS`, `visibility` and `set_aside`. Every row is
    kept, but a count that must not be used is missing, like a blank one: that of a visit without
    visibility, or one already given for that site and day. `set_aside` says which it was.
    """
    return visits_of(read_table(source, "visits", ["site_id", "date", *required]), known)


def visits_of(table: Table, known: pd.Series | None) -> pd.DataFrame:
    """`read_visits`, for a table that has been opened."""
    visits = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "date": table.dates("date"),
            **{column: table.counts(column) for column in COUNTS},
            "visibility": table.codes("visibility", (*_SEEN, *_UNSEEN)),
        }
    )
    if known is not None:
        reject_unknown_sites(table, visits["site_id"], known)
    counts = list(COUNTS)
    has_count = visits[counts].notna().any(axis=1)
    table.reject(has_count & table.text("date").isna(), "date", "a count needs its date. Add it.")

    unseen = visits["visibility"].isin(_UNSEEN)
    # A redd that was flagged as new is never counted as new again, so it must count here.
    flagged = visits["new_redds"].where(~unseen | (visits["new_redds"] > 0))
    visits.loc[unseen, counts] = np.nan
    visits["new_redds"] = flagged
    same_day = visits[visits.duplicated(["site_id", "date"], keep=False)]
    for column in counts:
        visits.loc[_repeats(table, same_day, column), column] = np.nan
    table.check()

    empty = visits[counts].isna().all(axis=1)
    repeated = empty & has_count & ~unseen
    if repeated.any():
        warn(f"{table.name}: {counted(repeated.sum(), 'repeated row')} counted once only.")
    causes = np.select([empty & unseen, repeated], [NO_VISIBILITY, "repeats an earlier row"], "")
    return visits.assign(set_aside=pd.array(causes, dtype="str"))


def _repeats(table: Table, same_day: pd.DataFrame, column: str) -> pd.Index:
    """The rows that repeat a count. Different counts for one site and day are rejected."""
    given = same_day[["site_id", "date", column]].dropna()
    repeated = given.duplicated()
    distinct = given[~repeated]
    clash = distinct[distinct.duplicated(["site_id", "date"], keep=False)]
    table.reject(
        pd.Series(True, index=clash.index),
        column,
        "site " + clash["site_id"] + " has another count on " + clash["date"].astype("str") + ". "
        "Keep the one that is right, or add them if they are for parts of the site.",
    )
    return given.index[repeated]


def season_years(dates: pd.Series) -> pd.Series:
    """The year in which each date's season starts. Seasons part where the calendar is emptiest.

    >>> dates = pd.Series(pd.to_datetime(["2021-11-02", "2022-01-20", "2022-10-28"]))
    >>> season_years(dates).tolist()
    [2021, 2021, 2022]
    """
    year = dates.dt.year.astype("Int64")
    if dates.isna().all() or (dates.max() - dates.min()).days <= _LONGEST_SEASON_DAYS:
        return year.where(year.isna(), year.min())
    days = np.unique(dates.dt.day_of_year.dropna())
    opening = days[np.diff(days, prepend=days[-1] - 365).argmax()]
    return year - (dates.dt.day_of_year < opening)


def reject_unknown_sites(table: Table, site_id: pd.Series, known: pd.Series) -> None:
    """Note rows whose site is not in the draw."""
    table.reject(
        site_id.notna() & ~site_id.isin(known),
        "site_id",
        f"there is no such site. The ids look like {listing(known[:2])}. Correct the id, or use "
        "the draw or the list of sites that the crews worked from.",
    )
