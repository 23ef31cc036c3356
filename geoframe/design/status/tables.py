"""What became of each site, and the final weights that follow."""

import re
from collections.abc import Collection

import pandas as pd

from geoframe.counts.selection import select
from geoframe.counts.visits import reject_unknown_sites
from geoframe.design.status.site_checks import (
    refuse_sites,
    site_numbers,
    site_weights,
    tidy_sites,
    warn_of_repeats,
)
from geoframe.design.status.weights import FIXED_USES, NO_ACCESS, final_weights, site_ranks
from geoframe.errors import InputError, check_columns, counted, listing, warn
from geoframe.io.cells.text import as_text
from geoframe.io.tables.part import Column
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.lengths import METRES_PER_MILE

STATUSES = (
    "surveyed",
    "assume_zero",
    "non_target",
    "denied",
    "inaccessible",
    "unqualified",
    "not_needed",
)
NO_RECORD = "no status and no visits"

MISSED = (
    r"(?i)denied|refused|inaccessible|no.access|no.permission|not.surveyed|(?:un|not.)qualified"
)

_USES = ("base", "over", *FIXED_USES)
_WALKED = ("{}_surveyed", "{}_walked", "walked_{}", "surveyed_{}", "surveyed_length_{}")
_OF_WALKING = r"^(?!.*(start|end|from|(^|_)to(_|$)|river|lower|upper))(?=.*(survey|walk))"
_LIKE_SURVEYED_MILES = _OF_WALKING + r".*(mile|km|kilomet|metre|meter|feet|length|dist(?!rict))"
_LIKE_A_SHARE = _OF_WALKING + r".*(pct|percent|share|fraction|proportion)|^coverage$"


def apply_status(
    sites: pd.DataFrame, status: TableSource, *, species: str | None = None, year: int | None = None
) -> pd.DataFrame:
    """Give sites their status and their final weights.

    In each stratum, the drawn weights are scaled by base sites over evaluated sites. The weight
    of ``denied`` and ``inaccessible`` sites then goes to all the others, and that of
    ``unqualified`` sites to the ``surveyed`` ones only. This assumes that the sites missed are
    like those that take their weight. Census and index reaches neither give nor take weight.

    Parameters
    ----------
    sites
        ``sample.sites``, or any table with `site_id` and `weight`. Give every base site, whatever
        became of it. `stratum`, `order` and `use` (``base`` or ``over``) are optional.
    status
        A path or a table: `site_id`, `status`, and optionally `reason`, `surveyed_miles` and
        `segment_id`. Sites on one segment share a row.
    species, year
        Which rows of the status table to take, if it has several species or seasons.

    Returns
    -------
    pandas.DataFrame
        The evaluated sites, with `status`, `reason`, `surveyed_miles`, `drawn_weight`, the
        final `weight`, which is 0 for a missing site, and `miles_not_covered`: weight that no
        other site could take. Reserves without a row are left out. `site_id` is text.

    Examples
    --------
    >>> sites = pd.DataFrame({"site_id": ["a", "b", "c"], "weight": 10.0})
    >>> status = sites.assign(status=["surveyed", "assume_zero", "denied"])
    >>> apply_status(sites, status)["weight"].tolist()
    [15.0, 15.0, 0.0]
    """
    sites = _drawn_sites(sites)
    table = read_table(status, "status", ["site_id", "status"])
    select(table, species=species, year=year, dates=None, shared=True)
    listed = with_status(sites, status_of(table, sites["site_id"]))
    if "surveyed_miles" in sites.columns:
        own = site_numbers(sites, "surveyed_miles")
        listed["surveyed_miles"] = listed["surveyed_miles"].where(pd.notna, own)
    if "segment_id" in sites.columns:
        moved = listed["walked_segment_id"].fillna(listed["segment_id"]) != listed["segment_id"]
        if (moved := moved & listed["surveyed_miles"].isna()).any():
            warn(
                f"Site {listing(listed['site_id'][moved])} was walked on another segment, but "
                "segment_miles is still that of the one drawn. Divide its count by the miles in "
                "sample.alternates, or give surveyed_miles."
            )
    if "panel" in sites.columns:
        base = listed[(site_ranks(listed)[2] == "base").to_numpy()]
        silent = (base["reason"] == NO_RECORD).groupby(base["panel"].array).all()
        if silent.any():
            warn(
                f"No site of panel {listing(silent.index[silent])} has a status. For one season "
                "of rotating panels, give the sites of sample.for_year(year)."
            )
    return final_weights(listed)


def _drawn_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """A caller's sites, with all that the weights depend on checked."""
    sites = tidy_sites(sites, ["site_id", "weight"])
    sites = sites.assign(weight=site_weights(sites))
    warn_of_repeats(sites)
    if "order" in sites.columns:
        order = pd.to_numeric(sites["order"], errors="coerce")
        refuse_sites(sites, order.isna().to_numpy(), "order", "it must be a number. Correct it.")
        sites = sites.assign(order=order)
    stratum, _, use = site_ranks(sites)
    refuse_sites(sites, stratum.isna().to_numpy(), "stratum", "every site needs one.")
    unknown = ~use.isin(_USES).to_numpy()
    refuse_sites(sites, unknown, "use", f"it must be one of {listing(_USES)}. Correct it.")
    has_base = (use == "base").groupby(stratum).transform("any")
    refuse_sites(
        sites,
        ((use == "over") & ~has_base).to_numpy(),
        "use",
        "reserves take their weight from the base sites, and the stratum has none. Give every "
        "base site, whatever became of it.",
    )
    if {"drawn_weight", "miles_not_covered"} <= set(sites.columns):
        _refuse_lost_sites(sites)
    return sites


def _refuse_lost_sites(sites: pd.DataFrame) -> None:
    """Weights are worked out afresh from the drawn ones, so an earlier result must be whole."""
    stratum, _, use = site_ranks(sites)
    held = (sites["weight"] + sites["miles_not_covered"]).to_numpy()
    parts = {"held": held, "drawn": sites["drawn_weight"].to_numpy(), "base": use == "base"}
    sums = pd.DataFrame(parts).assign(sites=1)[~use.isin(FIXED_USES)].groupby(stratum).sum()
    due = sums["drawn"] * sums["base"] / sums["sites"]
    if (short := due < sums["held"] * (1 - 1e-6)).any():
        raise InputError(
            f"The sites of stratum {listing(sums.index[short])} have been through apply_status, "
            "and some have since been left out, so their miles would be lost. Start again from "
            "the sites as drawn."
        )


def missed_statuses(table: Table) -> list[Column]:
    """The spare columns that say of some site that it could not be surveyed."""
    if "status" in table.file.columns:
        return []
    alike = table.candidates("any other", "status|access|outcome|result|permission")
    return [column for column in alike if column.text.str.contains(MISSED).any()]


def read_surveyed_miles(table: Table) -> pd.Series:
    """Read how far each site was walked, in miles. A column that may say so is asked about."""
    table.recognise("surveyed_miles", [form.format("miles") for form in _WALKED])
    if not table.has("surveyed_miles") and "surveyed_miles" not in table.file.columns:
        units = ("km", "kilometres", "kilometers")
        table.recognise("surveyed_kilometres", [form.format(u) for form in _WALKED for u in units])
        if table.has("surveyed_kilometres"):
            return table.numbers("surveyed_kilometres", minimum=0) * 1000 / METRES_PER_MILE
        shares = [c for c in table.headers if re.search(_LIKE_A_SHARE, c)]
        if shares := [table.headers[c] for c in shares if table.text(c).notna().any()]:
            raise InputError(
                f"{table.name}: the column {listing(shares)} may say how much of each site was "
                'walked. If it does, give that in miles, as "surveyed_miles". If not, delete it, '
                'or say so: columns = { surveyed_miles = "" }.'
            )
        table.recognise("surveyed_miles", doubtful=_LIKE_SURVEYED_MILES)
    return table.numbers("surveyed_miles", minimum=0)


def read_status(source: TableSource, sites: pd.DataFrame) -> pd.DataFrame:
    """Read a status table, indexed by site. A row with an empty status is no row."""
    check_columns("The sites table", sites.columns, ["site_id", "weight"])
    return status_of(read_table(source, "status", ["site_id", "status"]), sites["site_id"])


def status_of(
    table: Table,
    known: pd.Series,
    wanted: pd.Series | bool = True,
    others: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`read_status`, for the `wanted` rows of an open table, with any `others` of its columns."""
    table.know("site_id", known)
    rows = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "status": table.codes("status", STATUSES),
            "reason": table.text("reason"),
            "surveyed_miles": read_surveyed_miles(table),
            "walked_segment_id": table.text("segment_id"),
            **({} if others is None else dict(others.items())),
        }
    )
    reject_unknown_sites(table, rows["site_id"][rows["site_id"].notna() & wanted], as_text(known))
    table.reject(
        (rows["surveyed_miles"] == 0) & (rows["status"] == "surveyed"),
        "surveyed_miles",
        "a survey of zero miles has no density. Give the miles walked, or another status.",
    )
    table.reject(
        table.text("status").isna() & rows[["reason", "surveyed_miles"]].notna().any(axis=1),
        "status",
        "the row has a reason or surveyed miles. Give its status too.",
    )
    filled = rows.drop(columns=["site_id", "walked_segment_id"]).notna().any(axis=1)
    rows = rows[filled & wanted].drop_duplicates()
    table.reject(
        rows["site_id"].duplicated(keep=False) & rows["site_id"].notna(),
        "site_id",
        "that site has another row, which differs. Keep the one that is right.",
    )
    table.check()
    return rows.set_index("site_id")


def with_status(
    sites: pd.DataFrame, status: pd.DataFrame | None, visited: Collection[str] = ()
) -> pd.DataFrame:
    """Every drawn site with a status: its own, its segment's, or the one that silence implies."""
    if status is None:
        status = read_status(pd.DataFrame({"site_id": [], "status": []}), sites)
    site_id = as_text(sites["site_id"]).reset_index(drop=True)
    rows = status.reindex(site_id).reset_index(drop=True)
    rows.loc[rows["status"].isna() & site_id.isin(list(visited)), "status"] = "surveyed"
    if "segment_id" in sites.columns:
        rows = _shared_on_segments(sites, rows)

    if (silent := rows["status"].isna() & site_ranks(sites)[2].isin(["base", "census"])).any():
        warn(
            f"{counted(silent.sum(), 'base site')} had {NO_RECORD}, and counted as inaccessible: "
            f"{listing(site_id[silent])}. Add their rows if they were evaluated."
        )
        rows.loc[silent, ["status", "reason"]] = ["inaccessible", NO_RECORD]
    rows["status"] = rows["status"].fillna("not_needed")
    return sites.assign(**{column: rows[column].array for column in rows.columns})


def _shared_on_segments(sites: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A segment that is hit twice is walked once, so its sites share what was recorded.

    A reserve takes its twin's row only if its own turn has come.
    """
    stratum, order, use = site_ranks(sites)
    segment = sites["segment_id"].reset_index(drop=True)
    random = ~use.isin(FIXED_USES)
    known = rows["status"].notna() & (rows["status"] != "not_needed") & segment.notna()
    last = order.where(known & random).groupby(stratum).transform("max")
    twin = rows[known].set_axis(segment[known]).loc[lambda t: ~t.index.duplicated()]
    could_take = rows["status"].isna() & segment.isin(twin.index)
    takes = could_take & ((use != "over") | (order < last))
    rows = rows.copy()
    rows.loc[takes] = twin.reindex(segment[takes]).set_axis(rows.index[takes])

    walked = rows["walked_segment_id"].fillna(segment).where(rows["status"] == "surveyed")
    for column in rows.columns.drop(["status", "walked_segment_id"]):
        rows[column] = rows[column].fillna(rows[column].groupby(walked).transform("first"))

    reached = (known | takes) & random & ~rows["status"].isin(NO_ACCESS)
    short = ((use == "base").astype(int) - reached).groupby(stratum).transform("sum") > 0
    if (due := could_take & ~takes & short & (order == last + 1)).any():
        warn(
            f"Reserve {listing(sites['site_id'][due.to_numpy()])} is next in order, and its "
            "segment has been evaluated for another site. If it was called up, give it a status "
            "row, and that segment will count twice."
        )
    return rows
