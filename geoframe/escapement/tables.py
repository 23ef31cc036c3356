"""Sites and strata that come as tables, with no geometry."""

import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.counts.selection import read_years
from geoframe.design.status.tables import STATUSES, read_surveyed_miles
from geoframe.design.status.weights import ZERO_STATUSES
from geoframe.errors import InputError, check_columns, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table
from geoframe.lengths import METRES_PER_MILE


def _check_length_column(table: Table) -> None:
    if not _length_column(table):
        table.require("miles")


def _length_column(table: Table) -> str | None:
    table.recognise("miles", ["length_miles", "length_mi"])
    if not table.has("miles"):
        table.recognise("kilometres", ["kilometers", "km", "length_km"])
    return next(filter(table.has, ["miles", "kilometres"]), None)


def read_miles(table: Table) -> pd.Series:
    """Read `miles`, or else `kilometres`, as miles."""
    if _length_column(table) == "kilometres":
        return table.numbers("kilometres", minimum=0) * 1000 / METRES_PER_MILE
    return table.numbers("miles", minimum=0)


def reject_no_miles(table: Table, bad: pd.Series) -> None:
    """Note rows that need a length and have none."""
    table.reject(
        bad,
        _length_column(table) or "miles",
        "it must be above 0: a survey of zero miles has no density. Give its length.",
    )


def read_stratum(table: Table) -> pd.Series:
    """Read `stratum`. A table without that column is all one stratum."""
    stratum = read_labels(table, "stratum").fillna(ONLY_STRATUM)
    _reject_sums(table, stratum, "stratum")
    return stratum


def _reject_sums(table: Table, names: pd.Series, column: str) -> None:
    is_sum = names.str.fullmatch(r"(?i)(grand |sub-?)?totals?:?|sum")
    table.reject(is_sum, column, "that names a sum of other rows. Delete the row.")


def read_stratum_miles(table: Table, labels: pd.DataFrame) -> pd.DataFrame:
    """Read `year` and `miles`. A stratum may have a row for each of its `labels`."""
    _check_length_column(table)
    if table.rows.empty:
        raise InputError(f"{table.name} has no strata. Give a row for each, with its miles.")
    areas = pd.DataFrame({"year": read_years(table), "miles": read_miles(table)})
    table.reject(~(areas["miles"] > 0), "miles", "a stratum needs its habitat miles, above 0.")
    twice = pd.concat([labels, areas["year"]], axis=1, ignore_index=True).duplicated(keep=False)
    if twice.any() and not table.has("stratum"):
        check_columns(table.name, table.headers.values(), ["stratum"])
    table.reject(
        twice,
        "stratum",
        "that stratum has another row. If they are parts of it, add them together, or name the "
        "column that tells them apart as by.",
    )
    table.check()
    return areas


def read_site_counts(table: Table, column: str | None) -> pd.DataFrame:
    """Read a table of sites, indexed by row, with `count` from `column` if there is one."""
    walked_miles = read_surveyed_miles(table)
    if walked_miles.isna().all():
        _check_length_column(table)
    if table.has("weight"):
        warn(
            f'{table.name}: the column "weight" is not used, and the sites of a stratum are given '
            "equal weights. For sites drawn with unequal chances, use estimate_total."
        )
    if not column and table.text("jacks").notna().any():
        warn(
            f'{table.name}: the column "jacks" is not used, since the counts come from the visits.'
        )
    use = table.codes("use", ("base", "over", "random", "census", "index"))
    sites = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=column is None),
            "year": read_years(table),
            "stratum": read_stratum(table),
            "use": use.where(use.isin(["census", "index"]), "base"),
            "order": 0,
            "segment_miles": read_miles(table) if _length_column(table) else walked_miles,
            "status": table.codes("status", STATUSES),
            "reason": table.text("reason"),
            "surveyed_miles": walked_miles,
            "count": table.counts(column) if column else np.nan,
            "jacks": table.counts("jacks") if column else np.nan,
        }
    )
    _reject_sums(table, sites["site_id"], "site_id")
    walked = (sites["status"] == "surveyed") | (sites["status"].isna() & sites["count"].notna())
    walked |= (sites["use"] == "census") | (sites["status"].isna() & (column is None))
    reject_no_miles(table, walked & ~(sites["segment_miles"] > 0))
    table.reject(
        walked & (sites["surveyed_miles"] == 0),
        "surveyed_miles",
        "a survey of zero miles has no density. Give the miles walked, or another status.",
    )
    for name, header in (("count", column or "status"), ("jacks", "jacks")):
        counted = sites["status"].isin(ZERO_STATUSES) & (sites[name] > 0)
        table.reject(counted, header, "its status counts as zero. Correct one of them.")
    repeated = sites["site_id"].notna() & sites.duplicated(["site_id", "year"], keep=False)
    if column is None:
        table.reject(repeated, "site_id", "that site has another row. Keep one.")
    table.check()
    if sites.empty:
        raise InputError(f"{table.name} has no sites. Give a row for each site that was drawn.")
    if (twice := repeated & sites.duplicated(["site_id", "year", "stratum"])).any():
        warn(
            f"{table.name}: site {listing(sites['site_id'][twice].unique())} has several rows, and "
            "each counts. That is right only for a site that was drawn more than once."
        )
    row = "row " + sites.index.to_series().astype("str")
    site_id = sites["site_id"].mask(repeated, sites["site_id"] + ", " + row).fillna(row)
    return sites.assign(site_id=site_id, segment_id=site_id)


def areas_of_sites(table: Table, own: pd.DataFrame, labels: pd.DataFrame) -> Integers:
    """The row of `labels` that each site belongs to, by the labels that it has itself."""
    keys = labels[list(own.columns)]
    if (unclear := keys.duplicated()).any():
        raise InputError(
            f"{table.name} has no column {listing(labels.columns.difference(own.columns))}, which "
            f"divides stratum {listing(keys['stratum'][unclear].unique())}. Add it for each site."
        )
    area = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(own))
    table.reject(
        pd.Series(area < 0, index=own.index),
        "stratum",
        f"the table of stratum miles has no row for this {' and '.join(own.columns)} in this "
        f"season. Its strata are {listing(keys['stratum'].unique())}. Correct one of the tables.",
    )
    table.check()
    return np.asarray(area)


def drawn_weights(sites: pd.DataFrame, miles: pd.Series) -> pd.Series:
    """Equal shares of each stratum's `miles`, once its census reaches are taken out."""
    base = sites["use"] == "base"
    fixed = sites["segment_miles"].where(sites["use"] == "census", 0.0)
    whole = sites["stratum"].map(miles)
    left = whole - fixed.groupby(sites["stratum"]).transform("sum")
    if (full := base & (left <= 0)).any():
        raise InputError(
            f"In stratum {listing(sites['stratum'][full].unique())}, the census reaches leave no "
            "miles for the random sites. Give all its miles, with the census reaches."
        )
    if (
        long := sites["segment_miles"].groupby(sites["stratum"]).transform("sum") > whole * 1.05
    ).any():
        warn(
            f"The sites of stratum {listing(sites['stratum'][long].unique())} add up to more miles "
            "than the stratum has. Check that both tables are in the same unit."
        )
    return (left / base.groupby(sites["stratum"]).transform("sum")).where(base, fixed)
