"""Close the small gaps in a braided river, for measuring along it.

A network joins a loose end to a line nearby only if the two are otherwise apart. That is enough to
order sites, but a fish would be sent miles round a gap of a few metres.
"""

import numpy as np
import shapely

from geoframe.arrays import run_starts
from geoframe.river.junctions import JOIN_METRES, Links, connected
from geoframe.river.lines import Lines
from geoframe.river.mouths import walk_up
from geoframe.river.network import Network


def close_gaps(lines: Lines, network: Network) -> Network:
    """The network with each loose end joined to the other lines of its piece that pass near it."""
    links = network.links
    node, end = np.r_[links.start_node, links.end_node], np.r_[links.start, links.end]
    loose = np.flatnonzero(np.bincount(node)[node] == 1)
    points = shapely.points(*lines.plane_at(end[loose]))
    reach = JOIN_METRES * lines.ground.plane_scale(*lines.xy_at(end[loose]))
    near, part = lines.tree.query(points, "dwithin", distance=reach)
    tip = loose[near]
    piece = network.node_piece[links.start_node[network.link_at(lines.start[part])]]
    joins = (part != np.tile(links.part, 2)[tip]) & (piece == network.node_piece[node[tip]])
    if not joins.any():
        return network
    touch = lines.locate(part[joins], points[near[joins]])

    # Cut the lines where they are touched. Cuts at one place are one node.
    cut, cut_part = np.r_[end, touch], np.r_[links.part, links.part, part[joins]]
    order = np.argsort(cut, kind="stable")
    cut, cut_part, cut_node = cut[order], cut_part[order], np.r_[node, node[tip[joins]]][order]
    repeat = np.flatnonzero(~run_starts(cut))
    merged = connected(cut_node[repeat], cut_node[repeat - 1], links.nodes)
    link = np.flatnonzero(~run_starts(cut_part)[1:] & run_starts(cut)[1:])
    first, second = merged[cut_node[link]], merged[cut_node[link + 1]]
    closed = Links(cut_part[link], cut[link], cut[link + 1], first, second, int(merged.max()) + 1)

    node_piece = np.empty(closed.nodes, dtype=np.int64)
    node_piece[merged] = network.node_piece
    mouths = merged[network.mouths]
    metres, downstream, arrival = walk_up(closed, mouths)
    parent = arrival[np.where(downstream, second, first)]
    return Network(closed, downstream, parent, metres, node_piece, mouths)
