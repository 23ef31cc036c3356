"""Join statuses and counts to the drawn sites, to give each a density."""

import numpy as np
import pandas as pd
import shapely

from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES
from geoframe.errors import InputError, counted, listing, warn

_FAR_TOO_LONG = 1.5
_FAR_TOO_SHORT = 0.1


def on_walked_segments(sites: pd.DataFrame, alternates: pd.DataFrame | None) -> pd.DataFrame:
    """Move sites to the alternate segments that their status rows name."""
    walked = sites["walked_segment_id"].fillna(sites["segment_id"])
    moved = walked != sites["segment_id"]
    sites = sites.drop(columns="walked_segment_id")
    row = np.full(len(sites), -1)
    if alternates is not None:
        listed = pd.MultiIndex.from_frame(alternates[["site_id", "segment_id"]])
        row = listed.get_indexer(pd.MultiIndex.from_arrays([sites["site_id"], walked]))
    if (wrong := moved & (row < 0)).any():
        raise InputError(
            f'The status table, site {listing(sites["site_id"][wrong])}, column "segment_id": '
            f"found {listing(walked[wrong])}, but that is neither the site's segment nor one of "
            "its alternates. Correct it, or leave it empty."
        )
    if alternates is not None and moved.any():
        taken = alternates.iloc[row[moved]].set_axis(sites.index[moved])
        sites.loc[moved, "segment_id"] = taken["segment_id"]
        sites.loc[moved, "segment_miles"] = taken["miles"]
        sites.loc[moved, "geometry"] = shapely.line_interpolate_point(
            np.asarray(taken.geometry.array), 0.5, normalized=True
        )
    return sites


def with_counts(sites: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """Give sites the columns of `counts`, which has a row a site, with `qualified` and `reason`.

    A site without a qualifying count takes that of another on its segment; `counted_as` says
    whose it has. A surveyed site that is left without one is unqualified.
    """
    counts = counts.set_index("site_id")
    site_id = sites["site_id"]
    source = pd.Series(index=sites.index, dtype="str")
    for usable in (counts["qualified"], counts["visits"] > 0):
        own_id = site_id.where(site_id.isin(counts.index[usable]))
        source = source.fillna(own_id).fillna(
            own_id.groupby(sites["segment_id"]).transform("first")
        )
    own = counts.reindex(source.fillna(site_id)).set_axis(sites.index)
    failed = (sites["status"] == "surveyed") & ~own["qualified"].eq(True)
    reason = own["reason"].fillna("no count")
    for words, names in site_id[failed].groupby(reason[failed]):
        warn(f"{counted(len(names), 'site')} did not qualify, having {words}: {listing(names)}.")
    unused = site_id.isin(counts.index[counts["visits"] > 0]) & (sites["status"] != "surveyed")
    if (unused := unused & ((sites["status"] != "unqualified") | own["qualified"].eq(True))).any():
        warn(
            f"The counts of site {listing(site_id[unused])} are not used, because the status is "
            "not surveyed. Correct the status if they should count."
        )
    used = (sites["status"] == "surveyed") & ~failed
    values = own.drop(columns=["qualified", "reason", "visits"]).astype(float)
    kinds = values[used].groupby(sites["segment_id"]).transform("nunique")
    if (differ := (kinds > 1).any(axis=1)).any():
        warn(
            f"Sites {listing(site_id[used][differ])} share a segment with one another, but have "
            "different counts, and each keeps its own. If the segment was walked just once, put "
            "all its visits under one of the ids."
        )
    return sites.assign(
        status=sites["status"].mask(failed, "unqualified"),
        reason=sites["reason"].mask(failed, reason),
        counted_as=source.where(used),
        visits=own["visits"].fillna(0).astype(int),
        **{column: values[column].where(used) for column in values.columns},
    )


def density_miles(sites: pd.DataFrame, reach_miles: pd.Series | None) -> pd.Series:
    """The miles that each site's count is divided by. `reach_miles` asks for the 1998 rule.

    A surveyed site whose reason is ``barrier`` has one inside it, with no fish above.
    """
    surveyed = sites["status"] == "surveyed"
    walked = sites["surveyed_miles"].where(surveyed)
    reason = sites["reason"].where(surveyed).fillna("").str.lower()
    barrier = reason == "barrier"
    if (unclear := ~barrier & reason.str.contains("barrier")).any():
        warn(
            f"The reason for site {listing(sites['site_id'][unclear])} mentions a barrier, but the "
            'barrier rule is applied only where the reason is just "barrier". Shorten it if so.'
        )
    if (long := walked > _FAR_TOO_LONG * sites["segment_miles"]).any():
        warn(
            f"Site {listing(sites['site_id'][long])} has surveyed_miles far beyond the length of "
            "its segment. Check that they are miles."
        )
    if (short := ~barrier & (walked < _FAR_TOO_SHORT * sites["segment_miles"])).any():
        warn(
            f"Site {listing(sites['site_id'][short])} has surveyed_miles under a tenth of its "
            "segment, so each fish there counts more than ten times over. Check the miles."
        )
    whole = sites["segment_miles"]
    if reach_miles is not None:
        whole = whole.mask(barrier & ~sites["use"].isin(FIXED_USES), reach_miles)
    return walked.mask(barrier).fillna(whole)


def with_density(sites: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Sites with `quantity` per mile of `density_miles`: zero where the status says so."""
    surveyed = sites["status"] == "surveyed"
    count = sites[quantity].where(surveyed).mask(sites["status"].isin(ZERO_STATUSES), 0.0)
    density = (count / sites["density_miles"]).mask(count == 0, 0.0)
    return sites.assign(**{quantity: count, "density": density})
