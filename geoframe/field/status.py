"""What became of each site, and the final weights that follow."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from geoframe.errors import check_columns, counted, listing, warn
from geoframe.estimation.totals import ONLY_STRATUM
from geoframe.io.tables import Table, TableSource, read_table
from geoframe.io.text import as_text

STATUSES = (
    "surveyed",
    "assume_zero",
    "non_target",
    "denied",
    "inaccessible",
    "unqualified",
    "not_needed",
)
NO_ACCESS = ("denied", "inaccessible")
NO_RECORD = "no status and no visits"


def apply_status(sites: pd.DataFrame, status: TableSource) -> pd.DataFrame:
    """Give sites their status and their final weights.

    In each stratum, the drawn weights are scaled by base sites over evaluated sites. The weight
    of ``denied`` and ``inaccessible`` sites then goes to all the others, and that of
    ``unqualified`` sites to the ``surveyed`` ones only. This assumes that the sites missed are
    like those that take their weight.

    Parameters
    ----------
    sites
        ``sample.sites``, or any table with `site_id` and `weight`.
    status
        A path or a table: `site_id`, `status`, and optionally `reason`, `surveyed_miles` and
        `segment_id`. Sites on one segment share a row.

    Returns
    -------
    pandas.DataFrame
        The evaluated sites, with `status`, `reason`, `surveyed_miles`, `drawn_weight` and the
        final `weight`, which is 0 for a missing site. Reserves without a row are left out.

    Examples
    --------
    >>> sites = pd.DataFrame({"site_id": ["a", "b", "c"], "weight": 10.0})
    >>> status = sites.assign(status=["surveyed", "assume_zero", "denied"])
    >>> apply_status(sites, status)["weight"].tolist()
    [15.0, 15.0, 0.0]
    """
    return final_weights(with_status(sites, read_status(status, sites)))


def reject_unknown_sites(table: Table, site_id: pd.Series, known: pd.Series) -> None:
    """Note rows whose site is not in the draw."""
    table.reject(
        site_id.notna() & ~site_id.isin(known),
        "site_id",
        f"the draw has no such site. Its ids look like {listing(known[:2])}. Correct the id, or "
        "use the draw that the crews worked from.",
    )


def read_status(source: TableSource, sites: pd.DataFrame) -> pd.DataFrame:
    """Read a status table, indexed by site. A row with an empty status is no row."""
    check_columns("The sites table", sites.columns, ["site_id", "weight"])
    table = read_table(source, "status", ["site_id", "status"])
    rows = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "status": table.codes("status", STATUSES),
            "reason": table.text("reason"),
            "surveyed_miles": table.numbers("surveyed_miles", minimum=0),
            "walked_segment_id": table.text("segment_id"),
        }
    )
    reject_unknown_sites(table, rows["site_id"], as_text(sites["site_id"]))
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
    rows = rows[rows["status"].notna()].drop_duplicates()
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
    stratum, order, base = _ranks(sites)

    if "segment_id" in sites.columns:
        # A segment that is hit twice is walked once. A reserve takes its twin's row only if its
        # own turn has come.
        segment = sites["segment_id"].reset_index(drop=True)
        known = rows["status"].notna() & (rows["status"] != "not_needed") & segment.notna()
        last = order.where(known).groupby(stratum).transform("max")
        twin = rows[known].set_axis(segment[known]).loc[lambda t: ~t.index.duplicated()]
        takes = rows["status"].isna() & (base | (order < last)) & segment.isin(twin.index)
        rows.loc[takes] = twin.reindex(segment[takes]).set_axis(rows.index[takes])

    if (silent := rows["status"].isna() & base).any():
        warn(
            f"{counted(silent.sum(), 'base site')} had {NO_RECORD}, and counted as inaccessible: "
            f"{listing(site_id[silent])}. Add their rows if they were evaluated."
        )
        rows.loc[silent, ["status", "reason"]] = ["inaccessible", NO_RECORD]
    rows["status"] = rows["status"].fillna("not_needed")
    return sites.assign(**{column: rows[column].array for column in rows.columns})


def final_weights(sites: pd.DataFrame) -> pd.DataFrame:
    """The evaluated sites with their final weights, from every drawn site with its status."""
    stratum, order, base = _ranks(sites)
    status = sites["status"].reset_index(drop=True)
    drawn = sites["drawn_weight" if "drawn_weight" in sites.columns else "weight"]
    evaluated = status != "not_needed"

    def summed(values: pd.Series) -> pd.Series:
        return values.astype(float).groupby(stratum).transform("sum")

    def passed_on(weight: pd.Series, givers: pd.Series, takers: pd.Series) -> pd.Series:
        gain = (summed(weight * givers) / summed(weight * takers)).where(takers, 0)
        return (weight * (1 + gain)).where(~givers, 0.0).fillna(0.0)

    skipped = ~evaluated & (order < order.where(evaluated).groupby(stratum).transform("max"))
    if skipped.any():
        warn(
            f"Site {listing(sites['site_id'][skipped.to_numpy()])} was skipped while later ones "
            "were used. Reserves must be taken in order, or the sample is no longer random."
        )
    weight = (drawn.to_numpy(float) * summed(base) / summed(evaluated)).where(evaluated, 0.0)
    no_access, unqualified = status.isin(NO_ACCESS), status == "unqualified"
    weight = passed_on(weight, no_access, evaluated & ~no_access)
    surveyed = status == "surveyed"
    # With no surveyed site to take it, the weight stands for habitat that nobody has counted.
    stranded = (weight * unqualified).where(summed(surveyed) == 0, 0.0)
    for name, miles in stranded.groupby(stratum).sum().loc[lambda miles: miles > 0].items():
        warn(
            f'Stratum "{name}" has unqualified sites and no surveyed one, so {miles:,.1f} miles of '
            "good habitat are not covered. Their fish are unknown, not zero."
        )
    weight = passed_on(weight, unqualified, surveyed)
    result = sites.assign(
        drawn_weight=drawn, weight=weight.to_numpy(), miles_not_covered=stranded.to_numpy()
    )
    return result[evaluated.to_numpy()]


def _ranks(sites: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each site's stratum, its order, and whether it is a base site. The columns are optional."""
    table = pd.DataFrame(sites).reset_index(drop=True)
    defaults = {"stratum": ONLY_STRATUM, "order": np.arange(len(table)), "use": "base"}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    return table["stratum"], table["order"], table["use"] == "base"
