"""Propose edits to the frame from what crews found."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.counts.selection import select
from geoframe.design.sample import Sample
from geoframe.design.status.tables import status_of
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.tables.table import TableSource, read_table
from geoframe.revision.barriers import block
from geoframe.revision.removals import position_at_mile
from geoframe.river.river import River
from geoframe.river.stretches import Stretches

_COLUMNS = ["accept", "action", "reach_id", "from_mile", "to_mile", "longitude", "latitude"]
_COLUMNS += ["reason", "site_id", "miles_at_stake"]
_WALKED_EMPTY = "Walked in full in several seasons, with no fish seen there or above"
_FISH_SEEN = "; but fish were seen on a segment that reaches above this place"


def propose_edits(
    sample: Sample, status: TableSource, *, species: str | None = None, year: int | None = None
) -> pd.DataFrame:
    """Edits that a season's statuses suggest, for an analyst to accept or not.

    - A ``non_target`` site: remove its segment.
    - An ``assume_zero`` or ``non_target`` site whose reason has the word "barrier": a barrier at
      the foot of its segment. The real one lies there or lower, so give its place if known.
    - A ``surveyed`` site with that word: a barrier where its `surveyed_miles` end, or else at the
      top of its segment.

    `species` and `year` choose the rows of a table that has several.

    Returns
    -------
    pandas.DataFrame
        A table for `revise_frame`, with `accept`, `longitude` and `latitude` left empty, and with
        `site_id` and `miles_at_stake`: what that edit alone would remove.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> sample = gf.draw(gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326)), 1, seed=1)
    >>> status = sample.sites[["site_id"]].assign(status="non_target")
    >>> propose_edits(sample, status)[["action", "miles_at_stake"]].round(1)
       action  miles_at_stake
    0  remove             1.0
    """
    if not isinstance(sample, Sample):
        raise InputError(f"Found a {type(sample).__name__}, not a sample. Use read_sample.")
    table = read_table(status, "status", ["site_id", "status"])
    select(table, species=species, year=year, dates=None)
    sites = status_of(table, sample.sites["site_id"]).reset_index()
    own = sites["site_id"].map(sample.sites.set_index("site_id")["segment_id"])
    walked = sites["walked_segment_id"].where(sites["status"] == "surveyed")
    barrier = sites["reason"].str.contains("barrier", case=False)
    barrier &= ~sites["reason"].str.contains(r"\b(?:no|not an?) barrier", case=False)
    barrier &= sites["status"].isin(["surveyed", "assume_zero", "non_target"])
    sites = sites.assign(segment_id=walked.fillna(own), barrier=barrier)
    sites = sites[barrier | (sites["status"] == "non_target")]

    segments = pd.concat([sample.segments, sample.alternates]).drop_duplicates("segment_id")
    segments = segments.set_index("segment_id")[["reach_id", "from_mile", "to_mile"]]
    if (unknown := ~sites["segment_id"].isin(segments.index)).any():
        warn(f"Site {listing(sites['site_id'][unknown])} gets no edit: the draw lacks its segment.")
    edits = sites.join(segments, on="segment_id", how="inner")
    stop = np.fmin(edits["from_mile"] + edits["surveyed_miles"], edits["to_mile"])
    said = (" (" + edits["reason"] + ")").fillna("")
    edits = edits.assign(
        accept=pd.Series(dtype="str"),
        action=np.where(edits["barrier"], "barrier", "remove"),
        from_mile=edits["from_mile"].mask(edits["status"] == "surveyed", stop).round(9),
        to_mile=edits["to_mile"].mask(edits["barrier"]).round(9),
        longitude=np.nan,
        latitude=np.nan,
        reason="Site " + edits["site_id"] + " was " + edits["status"] + said,
    )
    edits = edits.drop_duplicates(["action", "reach_id", "from_mile"])
    edits["miles_at_stake"] = (
        (edits["to_mile"] - edits["from_mile"])
        .fillna(_miles_above(river_of(sample.frame), edits[edits["barrier"]]))
        .round(4)
    )
    return edits.sort_values(["action", "reach_id", "from_mile"], ignore_index=True)[_COLUMNS]


def with_evidence(edits: pd.DataFrame | None, evidence: pd.DataFrame, frame: Frame) -> pd.DataFrame:
    """Add the removals that several seasons' walks suggest, and flag `edits` that would take fish.

    `evidence` is a season's layer of that name. Only what crews saw is used, and no prediction.
    """
    river = river_of(frame)
    reach = river.reach_index(evidence["reach_id"])
    same = len(reach) == len(river.miles) and (reach >= 0).all()
    if not (same and np.allclose(river.miles[reach], evidence["miles"])):
        raise InputError(
            "The results are of another frame. Give the draw that they were made from."
        )
    empty = evidence.dropna(subset="empty_from_mile")
    low, high = (empty[f"empty_{end}_mile"].round(9) for end in ("from", "to"))
    removals = pd.DataFrame(
        {"action": "remove", "reach_id": empty["reach_id"], "from_mile": low, "to_mile": high}
    ).assign(reason=_WALKED_EMPTY, miles_at_stake=(high - low).round(4))
    if edits is not None:
        highest = np.full(len(reach), np.nan)
        highest[reach] = evidence["highest_fish_mile"].astype(float)
        flagged = edits["reason"] + np.where(_takes_fish(river, edits, highest), _FISH_SEEN, "")
        removals = pd.concat([edits.assign(reason=flagged), removals])
    removals = removals.drop_duplicates(["action", "reach_id", "from_mile", "to_mile"])
    removals = removals.sort_values(["action", "reach_id", "from_mile"], ignore_index=True)
    return removals.reindex(columns=_COLUMNS)


def _takes_fish(river: River, edits: pd.DataFrame, highest: Floats) -> pd.Series:
    """Whether fish were seen above each edit's foot, given each reach's `highest` mile with any."""
    own = pd.Series(river.reach_index(edits["reach_id"]), edits.index)
    found = highest[own] > edits["from_mile"] + 1e-6
    for row, above in _cut_off(river, edits[edits["action"] == "barrier"]):
        others = np.setdiff1d(above.reach(river.lines), [own[row]])
        found[row] |= np.isfinite(highest[others]).any()
    return found


def _miles_above(river: River, barriers: pd.DataFrame) -> pd.Series:
    per_metre = river.miles / river.lines.reach_metres
    miles = [a.metres @ per_metre[a.reach(river.lines)] for _, a in _cut_off(river, barriers)]
    return pd.Series(miles, barriers.index, dtype=float)


def _cut_off(river: River, barriers: pd.DataFrame) -> Iterator[tuple[int, Stretches]]:
    """Each barrier's row, and what it alone would remove."""
    reach = river.reach_index(barriers["reach_id"])
    positions = position_at_mile(river, reach, barriers["from_mile"].to_numpy())
    for row, position in zip(barriers.index, positions, strict=True):
        yield row, block(river, np.array([position]), np.array([True])).above
