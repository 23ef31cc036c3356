"""Lay surveys on the frame, by reach or by stream and river miles, and cut it at their ends."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, ragged, run_starts
from geoframe.errors import listing, warn
from geoframe.io.tables.table import Table
from geoframe.river.river import River
from geoframe.river.segments import Segments

_METRES_IN_A_MILE = 1609.344
_UNCUT = 1e9
_NOTHING = 1e-6  # miles
_ROUNDING = 0.1  # river miles are kept to a tenth


def land_surveys(
    table: Table, surveys: pd.DataFrame, river: River, streams: pd.DataFrame
) -> gpd.GeoDataFrame:
    """The whole frame as pieces, each within one reach and at most one survey.

    `streams` has each reach's `stream` and `river_mile`, in the river's order; either may be
    missing. A piece has `survey` (a row of the table, or -1), `reach`, `stream`, the river miles
    `low` and `high`, and the positions `lower` and `upper`, besides a segment's columns.
    """
    parts = river.segments(_UNCUT, "equal")
    reaches = _along_streams(river, parts, streams)
    spans = _spans(table, surveys, river, reaches)
    # Habitat miles, reach after reach, put all the frame on one axis.
    offset = np.cumsum(river.miles) - river.miles
    opens = offset[parts.reach] + parts.from_mile
    spans = spans.assign(
        start=spans["start"] + offset[spans["reach"]], end=spans["end"] + offset[spans["reach"]]
    ).sort_values("start")
    site_id = surveys["site_id"][spans["row"]].set_axis(spans.index)
    clash = spans["start"] < spans["end"].shift() - _NOTHING
    other = site_id.shift()[clash].groupby(spans["row"][clash]).first()
    table.reject(other.notna(), "site_id", "it overlaps survey " + other + ". Correct the miles.")
    table.check()

    cuts = np.unique(np.r_[opens, spans["start"], spans["end"], river.miles.sum()])
    kept = np.diff(cuts) > _NOTHING / 1000
    start, end = cuts[:-1][kept], cuts[1:][kept]
    middle = (start + end) / 2
    part = np.searchsorted(opens, middle) - 1
    span = spans.iloc[np.searchsorted(spans["start"], middle) - 1]
    inside = (span["start"].to_numpy() < middle) & (middle < span["end"].to_numpy())
    reach = parts.reach[part]

    def position(mile: Floats) -> Floats:
        share = np.clip((mile - opens[part]) / parts.miles[part], 0, 1)
        return np.asarray(parts.lower[part] + share * (parts.upper - parts.lower)[part])

    lower, upper, from_mile = position(start), position(end), start - offset[reach]
    reach_id = pd.Series(river.reach_id.take(reach))
    number = pd.Series(ragged(np.bincount(reach))[1] + 1).astype("str")
    low = reaches["river_mile"].to_numpy()[reach] + from_mile
    return gpd.GeoDataFrame(
        {
            "segment_id": reach_id + "_" + number,
            "reach_id": reach_id,
            "stratum": pd.array(river.strata, dtype="str").take(river.stratum[reach]),
            "from_mile": from_mile,
            "to_mile": from_mile + end - start,
            "miles": end - start,
            "survey": np.where(inside, span["row"], -1),
            "reach": reach,
            "stream": reaches["stream"].where(reaches["is_line"]).array.take(reach),
            "low": low,
            "high": low + end - start,
            "lower": lower,
            "upper": upper,
        },
        geometry=river.lines.cut(lower, upper),
        crs=river.crs,
    )


def stream_key(names: pd.Series) -> pd.Series:
    """A stream's name, whatever its case and spacing."""
    return names.str.casefold().str.replace(r"\s+", " ", regex=True).str.strip()


def _along_streams(river: River, parts: Segments, streams: pd.DataFrame) -> pd.DataFrame:
    """By reach: `stream`, the `river_mile` of its lower end, and whether the stream `is_line`.

    Unless given, river miles run from the stream's lowest point in the frame.
    """
    network, first = river.network, run_starts(parts.reach)
    inset = 1e-6 * (parts.upper - parts.lower)  # so that each end is on its own link
    foot, head = (parts.lower + inset)[first], (parts.upper - inset)[np.roll(first, -1)]
    reaches = pd.DataFrame(
        {
            "stream": stream_key(streams["stream"]).array,
            "miles": river.miles,
            "foot": network.metres_from_mouth(foot) / _METRES_IN_A_MILE,
            "head": network.metres_from_mouth(head) / _METRES_IN_A_MILE,
            "piece": network.node_piece[network.links.start_node[network.link_at(foot)]],
        }
    ).sort_values("foot")
    stream = reaches["stream"]
    gap = (reaches["foot"] - reaches["head"].groupby(stream).shift()).fillna(0.0)
    steps = reaches["miles"] + gap.where(gap > _ROUNDING, 0.0)
    reaches["river_mile"] = steps.groupby(stream).cumsum() - reaches["miles"]
    branches = (gap < -_ROUNDING).groupby(stream).transform("sum") > 0
    reaches["is_line"] = ~branches & (reaches["piece"].groupby(stream).transform("nunique") == 1)
    reaches = reaches.sort_index()
    given = streams["river_mile"].set_axis(reaches.index)
    if given.notna().any():
        whole = given.isna().groupby(reaches["stream"]).transform("sum") == 0
        reaches = reaches.assign(
            river_mile=given.where(whole, reaches["river_mile"]), is_line=whole | reaches["is_line"]
        )
    return reaches[["stream", "miles", "river_mile", "is_line"]]


def _spans(
    table: Table, surveys: pd.DataFrame, river: River, reaches: pd.DataFrame
) -> pd.DataFrame:
    """A row for each reach of each survey: `row`, `reach`, and `start` and `end` miles in it."""
    asked = surveys[["from_mile", "to_mile"]].assign(
        row=surveys.index, stream=stream_key(surveys["stream"])
    )
    reaches = reaches.assign(reach=np.arange(len(reaches)))
    reach = pd.Series(river.reach_index(surveys["reach_id"]), index=surveys.index)
    by_id = surveys["reach_id"].notna()
    table.reject(
        by_id & (reach < 0),
        "reach_id",
        f"the frame has no such reach. Its ids look like {listing(river.reach_id[:2])}.",
    )
    table.reject(
        ~by_id & ~asked["stream"].isin(reaches["stream"]),
        "stream",
        "the frame has no such stream. Correct it, or name the frame's column of streams under "
        f"stream in the plan. It has {listing(reaches['stream'].dropna().unique()) or 'none'}.",
    )
    table.reject(
        ~by_id & asked["stream"].isin(reaches["stream"][~reaches["is_line"]]),
        "stream",
        "in the frame it branches or has gaps, so its river miles are unclear. Give a reach_id, "
        "or name the frame's column of each reach's lowest river mile under river_mile.",
    )
    table.check()
    named = asked[by_id].assign(reach=reach[by_id]).merge(reaches.drop(columns="stream"))
    # Beside a stream's name, miles are river miles. Beside a reach's id alone, they are its own.
    named["river_mile"] = named["river_mile"].where(named["stream"].notna()).fillna(0.0)
    spans = pd.concat([named, asked[~by_id].merge(reaches, on="stream")], ignore_index=True)
    spans["start"] = (spans["from_mile"] - spans["river_mile"]).fillna(0.0).clip(lower=0)
    spans["end"] = np.fmin(spans["to_mile"] - spans["river_mile"], spans["miles"])
    spans = spans.assign(miles=spans["end"] - spans["start"], stratum=river.stratum[spans["reach"]])
    spans = spans[spans["miles"] > _NOTHING]
    inside = spans.groupby(["row", "stratum"])["miles"].transform("sum")
    main = spans["stratum"][inside.sort_values().index].groupby(spans["row"]).transform("last")
    astray = spans["stratum"] != main[spans.index]
    table.reject(
        (astray & (inside > _ROUNDING)).groupby(spans["row"]).any(),
        "site_id",
        "it lies in more than one stratum of the frame. Split it, or move the strata's border.",
    )
    landed = spans["miles"].groupby(spans["row"]).sum().reindex(surveys.index, fill_value=0.0)
    table.reject(
        landed == 0,
        "from_mile",
        'those miles are not in the frame. Correct them, or give the survey the use "excluded".',
    )
    table.check()
    if (short := asked["to_mile"] - asked["from_mile"] - landed > _ROUNDING).any():
        warn(
            f"Survey {listing(surveys['site_id'][short])} runs beyond the frame. Its whole count "
            "is put on the part inside. Check its river miles."
        )
    return spans[~astray]
