"""What crews have seen on each reach over the seasons, and which reaches most need a look."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums, run_starts
from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES
from geoframe.escapement.prediction.tables import IN_FULL
from geoframe.frame.frame import FRAME_COLUMNS
from geoframe.frame.names import streams_of
from geoframe.river.distances import metres_upstream
from geoframe.river.river import River
from geoframe.river.segments import Segments
from geoframe.river.trees import subtree_sums

EMPTY_SEASONS = 3
# Why a reach needs a look, with the most pressing first.
LOOKS = {
    "ruled_out": "Ruled out in one season, with fish in another",
    "upper_end": "Fish in its top segment, where the frame ends",
    "empty": f"Has a stretch with no fish in {EMPTY_SEASONS} or more seasons, nor above",
    "promising": "Never walked, and predicted high",
}

_MOST_PROMISING = 10
_WORTH_A_WALK_MILES = 0.1
_END_METRES, _GAP_METRES = 50.0, 5000.0


def reach_evidence(
    river: River,
    grid: Segments,
    reaches: gpd.GeoDataFrame,
    seasons: Mapping[int | None, pd.DataFrame],
    *,
    ranked: bool = False,
) -> gpd.GeoDataFrame:
    """A row a reach, from the sites of each year, as `with_places` gives them.

    Only if `ranked` is the reaches' `predicted` looked at, and then only to name some to walk.
    """
    area = river.row[grid.reach]
    seen = np.array([_seen(grid, sites) for sites in seasons.values()])
    walked, in_full, with_fish, ruled_out = seen.transpose(1, 0, 2)

    def on_reach(marked: Flags) -> Flags:
        return group_sums(area, marked, len(reaches)) > 0

    def by_reach(values: Floats | Integers, marked: Flags) -> pd.api.typing.SeriesGroupBy:
        return pd.Series(values[marked]).groupby(area[marked])

    table = reaches[list(FRAME_COLUMNS)].reset_index(drop=True)
    table.insert(1, "stream", streams_of(table, reaches))
    years = np.array([year or np.nan for year in seasons], dtype=float)[:, None]
    for name, marked in (("walked", walked), ("with_fish", with_fish)):
        each_year = np.array([on_reach(season) for season in marked])
        table[f"years_{name}"] = each_year.sum(axis=0)
        last = np.fmax.reduce(np.where(each_year, years, np.nan))
        table[f"last_{name}_year"] = pd.array(last, dtype="Int64")

    fish, top = with_fish.any(axis=0), grid.from_mile + grid.miles
    at_end = metres_upstream(river.network, _along(grid, 0.999)) < _END_METRES
    above = _fish_at_or_above(river, grid, fish | _below_a_gap(river, grid, at_end, fish))
    empty = (in_full.sum(axis=0) >= EMPTY_SEASONS) & ~above
    run = np.cumsum(run_starts(empty) | run_starts(area), dtype=np.int64)
    highest_run = empty & (run == by_reach(run, empty).max().reindex(area).to_numpy())
    table["highest_fish_mile"] = by_reach(top, fish).max()
    table["fish_here_or_above"] = np.where(on_reach(above), "yes", "no")
    table["empty_from_mile"] = by_reach(grid.from_mile, highest_run).min()
    table["empty_to_mile"] = by_reach(top, highest_run).max()

    promising = np.zeros(len(table), dtype=bool)
    if ranked:
        predicted = reaches["predicted"].reset_index(drop=True)
        high = (table["years_walked"] == 0) & ~on_reach(ruled_out.any(axis=0))
        high &= (predicted > predicted.median()) & (table["miles"] >= _WORTH_A_WALK_MILES)
        promising[(predicted * table["miles"])[high].nlargest(_MOST_PROMISING).index] = True
    # A whole reach's count does not say where on it the fish were.
    placed = np.any([_on(grid, s, s["fish_seen"] & ~_whole(s)) for s in seasons.values()], 0)
    reasons = [on_reach(ruled_out.any(axis=0) & placed), on_reach(placed & at_end), on_reach(empty)]
    look = np.select([*reasons, promising], list(LOOKS), "")
    return table.assign(look=pd.Series(look, dtype="str").replace("", None))


def most_pressing(evidence: pd.DataFrame) -> pd.DataFrame:
    """The reaches that need a look, in the order of `LOOKS`, each with its reason in words."""
    rank = evidence["look"].map({look: place for place, look in enumerate(LOOKS)}).dropna()
    rows = evidence.loc[rank.sort_values(kind="stable").index]
    columns = ["reach_id", "stream", "years_walked", "years_with_fish"]
    return pd.DataFrame(rows[columns]).dropna(axis=1, how="all").assign(why=rows["look"].map(LOOKS))


def _seen(grid: Segments, sites: pd.DataFrame) -> list[Flags]:
    """The segments that were walked, walked in full, found with fish, and ruled out."""
    walked = (sites["status"] == "surveyed") & sites["density"].notna()
    miles = group_sums(
        sites["segment"].to_numpy(), sites["miles_in_full"].to_numpy(), len(grid.miles)
    )
    fish = sites["fish_seen"]
    kinds = walked | fish, fish, sites["status"].isin(ZERO_STATUSES)
    visited, *others = (_on(grid, sites, chosen) for chosen in kinds)
    in_full = miles >= IN_FULL * grid.miles
    return [visited | in_full, in_full, *others]


def _whole(sites: pd.DataFrame) -> pd.Series:
    return sites["use"].isin(FIXED_USES)


def _on(grid: Segments, sites: pd.DataFrame, chosen: pd.Series) -> Flags:
    """The segments of some sites."""
    marked = np.isin(grid.reach, sites["reach"][chosen & _whole(sites)])
    marked[sites["segment"][chosen]] = True
    return marked


def _along(grid: Segments, share: float) -> Floats:
    return grid.lower + share * (grid.upper - grid.lower)


def _below_a_gap(river: River, grid: Segments, at_end: Flags, fish: Flags) -> Flags:
    """The streams' ends above which a separate piece with fish may go on, as beyond a lake.

    A piece is taken to continue the nearest end of another, if that is near its mouth.
    """
    network, lines, below = river.network, river.lines, np.zeros(len(fish), bool)
    piece = network.node_piece[network.links.start_node[network.link_at(_along(grid, 0.5))]]
    ends = np.flatnonzero(at_end)
    waiting, done = set(piece[fish].tolist()), set[int]()
    tops, feet = _along(grid, 0.999)[ends], _along(grid, 0.001)
    from_mouth = network.metres_from_mouth(feet)
    while waiting and len(network.mouths) > 1:
        done.add(own := waiting.pop())
        rows = np.flatnonzero(piece == own)
        mouth = np.repeat(feet[rows[from_mouth[rows].argmin()]], len(ends))
        metres = lines.ground.metres(*lines.xy_at(mouth), *lines.xy_at(tops))
        metres[piece[ends] == own] = np.inf
        if metres.min(initial=np.inf) < _GAP_METRES:
            below[end := ends[metres.argmin()]] = True
            waiting |= {int(piece[end])} - done
    return below


def _fish_at_or_above(river: River, grid: Segments, fish: Flags) -> Flags:
    network, foot, head = river.network, _along(grid, 0.001), _along(grid, 0.999)[fish]
    highest = np.full(len(network.parent), -np.inf)
    np.maximum.at(highest, network.link_at(head), network.metres_from_mouth(head))
    own = np.isfinite(highest).astype(float)
    further_up = subtree_sums(network.parent, own) > own
    link = network.link_at(foot)
    return np.asarray(fish | further_up[link] | (highest[link] >= network.metres_from_mouth(foot)))
