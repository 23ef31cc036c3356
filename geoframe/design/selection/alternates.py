"""The ranked alternate segments of ``pps`` sites."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Integers, ragged
from geoframe.design.seeds import stream
from geoframe.frame.segments import segment_table
from geoframe.river.river import River
from geoframe.river.segments import Segments


def rank_alternates(
    river: River, segments: Segments, site_id: pd.Series, drawn: Integers, seed: int
) -> gpd.GeoDataFrame:
    """Rank the other segments of each site's reach at random, in proportion to their miles.

    `drawn` is each site's own segment, which has rank 1 and is not listed.
    """
    reach = segments.reach[drawn]
    first = np.searchsorted(segments.reach, reach)
    site, within = ragged(np.searchsorted(segments.reach, reach, side="right") - first)
    other = first[site] + within != drawn[site]
    site, segment = site[other], (first[site] + within)[other]
    stratum = river.stratum[reach][site]
    # Exponential clocks at rates equal to the miles ring in the order of successive draws.
    clock = np.empty(len(site))
    for index in np.unique(stratum):
        inside = stratum == index
        clock[inside] = stream(seed, river.strata[index], "alternates").exponential(
            size=inside.sum()
        )
    table = segment_table(
        river, segments, segment[np.lexsort((clock / segments.miles[segment], site))]
    )
    table.insert(0, "site_id", site_id.array.take(site))
    table.insert(1, "rank", ragged(np.bincount(site))[1] + 2)
    return table


def keep_ranks(alternates: gpd.GeoDataFrame, earlier: pd.DataFrame) -> gpd.GeoDataFrame:
    """Give back their earlier ranks to the sites whose reaches are cut as they were before."""

    def places(table: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays(
            [table["site_id"], table["from_mile"].round(2), table["to_mile"].round(2)]
        )

    ranks = earlier["rank"].set_axis(places(earlier))
    rank = ranks[~ranks.index.duplicated(keep=False)].reindex(places(alternates))
    rank, site_id = rank.set_axis(alternates.index), alternates["site_id"]
    same = rank.notna().groupby(site_id).transform("all")
    rank = rank.where(same, alternates["rank"]).groupby(site_id).rank(method="first") + 1
    order = np.lexsort((rank, pd.factorize(site_id)[0]))
    return alternates.assign(rank=rank.astype("int64")).iloc[order].reset_index(drop=True)
