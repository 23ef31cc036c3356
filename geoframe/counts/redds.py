"""Redds at a site, and how long a redd stays visible."""

import numpy as np
import pandas as pd

from geoframe.arrays import group_sums
from geoframe.counts.daily import daily_counts
from geoframe.counts.qualifying import Rules, failed_rules
from geoframe.counts.selection import select
from geoframe.counts.visits import reject_unknown_sites
from geoframe.errors import InputError, check_columns, counted, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.cells.text import as_text
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

FLAGGED_COLUMNS = ("flagged", "gone")


def sum_new_redds(
    visits: pd.DataFrame, keys: pd.DataFrame, rules: Rules, same_day: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add up new redds, with those interpolated for visits that were lost to high water.

    Gives a row a site (`site_id`, `redds`, `redds_added`, `qualified`, `visits` and `reason`),
    and the daily counts. The visits and `keys` are from `with_curves`.
    """
    if (visits["new_redds"].notna() & (visits["efficiency"] < 1)).any():
        warn("efficiency is not applied to new redds, since a later visit finds those missed.")
    counts = daily_counts(visits, "new_redds", same_day)
    # Redds in a part that one visit left out are found by the next that walks it.
    caught_up = counts["coverage"][::-1].groupby(counts["curve"]).cummax()
    counts["expanded"] = counts["count"] / caught_up
    curve, sites = counts["curve"].to_numpy(), len(keys)
    reason = failed_rules(curve, counts["day"].to_numpy(), pd.Index(keys["site_id"]), rules)
    lost = _lost_redds(visits, counts)
    added = group_sums(lost["curve"].to_numpy(), lost["expanded"].to_numpy(), sites)
    redds = group_sums(curve, counts["expanded"].to_numpy(), sites) + added
    table = pd.DataFrame(
        {
            "site_id": keys["site_id"],
            "redds": np.where(reason.isna(), redds, np.nan),
            "redds_added": added,
            "qualified": reason.isna(),
            "visits": np.bincount(curve, minlength=sites),
            "reason": reason,
        }
    )
    return table, pd.concat([counts, lost]).sort_values(["curve", "day"], ignore_index=True)


def _lost_redds(visits: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """For each lost visit, the new redds on a line between the visits either side."""
    lost = visits.loc[visits["lost"], ["curve", "day"]]
    days = pd.concat([counts, lost]).drop_duplicates(["curve", "day"])
    days = days.sort_values(["curve", "day"], ignore_index=True)
    missing = days["expanded"].isna()
    known = days[["day", "expanded"]].mask(missing, axis="index").groupby(days["curve"])
    before, after = known.ffill(), known.bfill()
    along = (days["day"] - before["day"]) / (after["day"] - before["day"])
    redds = before["expanded"] + along * (after["expanded"] - before["expanded"])
    if outside := (missing & redds.isna()).sum():
        warn(
            f"No redds are added for {counted(outside, 'lost visit')} without a count of new "
            "redds both before and after."
        )
    return days.assign(expanded=redds)[missing & redds.notna()]


def redd_life(
    flagged_redds: TableSource, *, sites: pd.DataFrame | None = None, species: str | None = None
) -> pd.DataFrame:
    """The mean days for which a redd stays visible, from redds that were flagged and watched.

    A redd's life runs from the survey that flagged it to the first on which it could not be seen
    (Lestelle and Weller 2002). Leaving out those still visible at the end would make the mean too
    short, so it is the area under the Kaplan-Meier curve, up to the longest time watched. That is
    the plain mean where every redd was seen to go.

    Parameters
    ----------
    flagged_redds
        A path or a table with a row a redd: the dates `flagged` and `gone`, or `last_seen` for
        one that was still visible. `stratum` is optional.
    sites
        A table with `site_id` and `stratum`, to find the strata from the redds' `site_id`.
    species
        Which to take, where the redds are of several.

    Returns
    -------
    pandas.DataFrame
        A row a stratum: `stratum`, `redds`, `still_visible`, `days` and `standard_error`.

    Examples
    --------
    >>> redds = pd.DataFrame({"flagged": "2021-12-20", "gone": ["2022-01-03", "2022-01-17"]})
    >>> redd_life(redds)[["days", "standard_error"]].values.tolist()
    [[21.0, 7.0]]
    """
    return redd_life_of(read_table(flagged_redds, "flagged redds", FLAGGED_COLUMNS), sites, species)


def redd_life_of(table: Table, sites: pd.DataFrame | None, species: str | None) -> pd.DataFrame:
    """`redd_life`, for a table that has been opened. Every season's redds tell of it."""
    select(table, species=species, dates=None, several=("year",))
    flagged, gone = table.dates("flagged", required=True), table.dates("gone")
    last_seen = table.dates("last_seen")
    table.reject(
        table.text("gone").isna() & table.text("last_seen").isna(),
        "gone",
        "a redd needs the date on which it was gone, or last_seen if it was still visible.",
    )
    table.reject(gone <= flagged, "gone", "it must be after the redd was flagged. Correct it.")
    table.reject(last_seen < flagged, "last_seen", "it is before the redd was flagged. Correct it.")
    stratum = read_labels(table, "stratum").fillna(ONLY_STRATUM)
    if sites is not None and table.has("site_id") and not table.has("stratum"):
        check_columns("The sites table", sites.columns, ["site_id", "stratum"])
        known = as_text(sites["site_id"])
        table.know("site_id", known)
        site_id = table.text("site_id", required=True)
        reject_unknown_sites(table, site_id, known)
        stratum = site_id.map(dict(zip(known, as_text(sites["stratum"]), strict=True)))
    table.check()
    if flagged.empty:
        raise InputError(f"{table.name} has no redds. Give a row for each redd that was flagged.")
    redds = pd.DataFrame({"days": (gone.fillna(last_seen) - flagged).dt.days, "gone": gone.notna()})
    life = pd.DataFrame(
        [
            (name, len(own), int((~own["gone"]).sum()), *_mean_life(own))
            for name, own in redds.groupby(stratum)
        ],
        columns=["stratum", "redds", "still_visible", "days", "standard_error"],
    )
    if (short := life["still_visible"] > life["redds"] / 2).any():
        warn(
            f"In stratum {listing(life['stratum'][short])}, most flagged redds were still visible "
            "when last seen, so the true redd life may be longer than the one given."
        )
    return life


def _mean_life(redds: pd.DataFrame) -> tuple[float, float]:
    """The restricted Kaplan-Meier mean and its standard error."""
    by_day = redds.groupby("days")["gone"].agg(["sum", "size"])
    days, gone = by_day.index.to_numpy(float), by_day["sum"].to_numpy(float)
    at_risk = by_day["size"].to_numpy(float)[::-1].cumsum()[::-1]
    strips = np.cumprod(1 - gone / at_risk) * np.diff(days, append=days[-1])
    beyond = strips[::-1].cumsum()[::-1]
    variance = (beyond**2 * gone / (at_risk * np.maximum(at_risk - gone, 1))).sum()
    ended = gone.sum()
    return days[0] + beyond[0], np.sqrt(variance * ended / (ended - 1)) if ended > 1 else np.nan
