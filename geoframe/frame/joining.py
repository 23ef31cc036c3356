"""Join short lines end to end, along the stream, into reaches that are worth a walk."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Floats, Integers, Objects, best_in_group, ragged, run_starts
from geoframe.frame.frame import FRAME_COLUMNS, Frame, river_of
from geoframe.river.junctions import JOIN_METRES
from geoframe.river.lines import Lines
from geoframe.river.river import River
from geoframe.river.trees import path_sums, subtree_sums


def join_lines(frame: Frame, target_miles: float, within: Sequence[str]) -> Frame:
    """Join whole lines into reaches of about `target_miles`.

    A reach keeps to one stratum and to one value of each column in `within`. At a fork it follows
    the branch with the most stream above it. Any other column keeps its value where all the
    reach's lines agree, and is empty otherwise.
    """
    assert frame.sources is not None
    river = river_of(frame)
    lines = river.lines
    row = river.row[lines.reach]  # by part, as is everything below
    miles = river.miles[lines.reach] * (lines.metres / lines.reach_metres[lines.reach])
    kind = frame.reaches.groupby(["stratum", *within], dropna=False).ngroup().to_numpy()
    below = _part_below(river, kind[row])

    chain = path_sums(below, np.where(below < 0, np.arange(len(below)), 0.0)).astype(np.int64)
    part = np.lexsort((path_sums(below, np.ones(len(below))), chain))
    opens = _reach_starts(chain[part], miles[part], target_miles)
    reach = np.cumsum(opens) - 1

    ids = _part_ids(river).iloc[part[opens]].reset_index(drop=True)
    others = pd.Series(np.bincount(reach) - 1)
    ids = ids.mask(others > 0, ids + "+" + others.astype("str"))
    table = pd.DataFrame(frame.reaches).drop(columns=["reach_id", "miles", "geometry"])
    reaches = gpd.GeoDataFrame(
        _agreed(table, row[part], opens).assign(
            reach_id=ids, miles=np.bincount(reach, miles[part])
        ),
        geometry=_going_down(lines, river.network.part_downstream, part, reach),
        crs=river.crs,
    )
    sources = frame.sources.iloc[row[part]].reset_index(drop=True)
    return Frame(
        reaches[[*FRAME_COLUMNS, *table.columns.drop("stratum")]],
        mouths=frame.mouths,
        sources=sources.assign(reach_id=ids.array.take(reach), miles=miles[part]),
    )


def _part_below(river: River, kind: Integers) -> Integers:
    """The part that each part continues upstream, or -1 where it starts a chain."""
    lines, network = river.lines, river.network
    links, down = network.links, network.part_downstream
    first = np.flatnonzero(run_starts(links.part))
    last = np.r_[first[1:], len(links.part)] - 1
    foot, head = np.where(down, last, first), np.where(down, first, last)
    # A line that water leaves part-way along has no single lower end.
    steady = np.bincount(links.part, network.downstream != down[links.part]) == 0

    into = network.parent[foot]
    below = links.part[into]
    gap = lines.ground.metres(
        *lines.xy_at(network.lower[foot]), *lines.xy_at(network.upper[head[below]])
    )
    able = (into == head[below]) & steady & steady[below] & (kind == kind[below])
    able = np.flatnonzero(able & (gap <= JOIN_METRES))
    above = subtree_sums(network.parent, links.end - links.start)[foot]
    chosen = able[best_in_group(below[able], -above[able])]
    joined = np.full(len(below), -1)
    joined[chosen] = below[chosen]
    return joined


def _reach_starts(chain: Integers, miles: Floats, target: float) -> Flags:
    """Mark the lines that start a reach, dividing each chain as evenly as whole lines allow."""
    new_chain = run_starts(chain)
    by_chain = pd.Series(miles).groupby(chain)
    total, middle = by_chain.transform("sum").to_numpy(), by_chain.cumsum().to_numpy() - miles / 2
    count = np.maximum(np.floor(total / target + 0.5), 1)
    opens = new_chain | run_starts(np.floor(middle / total * count))
    # Beside a long line, a scrap can be left on its own. It goes with its neighbour.
    starts = np.flatnonzero(opens)
    scrap = np.add.reduceat(miles, starts) < target / 2
    follows_first_scrap = np.r_[False, (scrap & new_chain[starts])[:-1]]
    opens[starts[scrap | follows_first_scrap]] = False
    return np.asarray(opens | new_chain)


def _part_ids(river: River) -> pd.Series:
    """Each part's reach id, numbered where the reach has several parts."""
    reach = river.lines.reach
    count = np.bincount(reach)
    ids = pd.Series(river.reach_id.take(reach))
    return ids.mask(count[reach] > 1, ids + "~" + pd.Series(ragged(count)[1] + 1).astype("str"))


def _going_down(lines: Lines, downstream: Flags, part: Integers, reach: Integers) -> Objects:
    """One line for each reach, digitised with the flow. `part` goes up each reach in turn."""
    order = np.lexsort((-np.arange(len(part)), reach))
    part, reach = part[order], reach[order]
    index, rank = ragged(np.diff(lines.first)[part])
    part, reach = part[index], reach[index]
    vertex = np.where(downstream[part], lines.first[part] + rank, lines.first[part + 1] - 1 - rank)
    x, y = lines.x[vertex], lines.y[vertex]
    new = (rank > 0) | run_starts(reach) | (x != np.roll(x, 1)) | (y != np.roll(y, 1))
    return np.asarray(shapely.linestrings(x[new], y[new], indices=reach[new]))


def _agreed(table: pd.DataFrame, row: Integers, opens: Flags) -> pd.DataFrame:
    """For each run of rows, the values that they all share."""
    starts = np.flatnonzero(opens)
    agreed = {}
    for name, column in table.items():
        code = pd.factorize(column.astype("str") if column.dtype == object else column)[0][row]
        differs = np.minimum.reduceat(code, starts) != np.maximum.reduceat(code, starts)
        values = column.iloc[row[starts]].reset_index(drop=True)
        if differs.any() and column.dtype.kind in "iub":
            values = values.convert_dtypes()  # as floats, long ids would lose digits
        agreed[name] = values.mask(differs)
    return pd.DataFrame(agreed)
