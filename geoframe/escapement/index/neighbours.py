"""Find the surveyed neighbour whose density an unsurveyed piece of stream takes, and its error."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.sparse.csgraph import dijkstra

from geoframe.arrays import Flags, Floats, Integers, run_starts
from geoframe.river.network import Network
from geoframe.stats.contributions import SamplingError
from geoframe.stats.variance import Spread

_INSET = 1e-3  # metres: enough to put an end inside its own line
_TIE_BREAK = 1e-3  # metres, for each metre from the mouth


def nearest_surveyed(pieces: pd.DataFrame, surveyed: Flags, network: Network | None) -> Integers:
    """The row of each piece's nearest surveyed piece in the same stratum, or -1.

    One on the same `stream` comes first, by the river miles `low` and `high`. Otherwise it is the
    nearest by water, where there is a network. The lower wins a tie.
    """
    nearest = _on_the_same_stream(pieces.reset_index(drop=True), surveyed)
    if network is not None and (nearest < 0).any():
        nearest = np.where(nearest < 0, _by_water(pieces, surveyed, network), nearest)
    return nearest


def filling_errors(pieces: pd.DataFrame) -> list[SamplingError]:
    """The error of each stratum's filled miles, which may differ from their donors as surveys do.

    The pieces have `stratum`, `miles`, `density`, the share of each that was `walked`, and the row
    of its `donor`, or -1. A piece that was walked in part is its own donor.
    """
    pieces = pieces.reset_index(drop=True)
    unwalked, errors = (pieces["miles"] * (1 - pieces["walked"])).to_numpy(), []
    for _, own in pieces[pieces["donor"] >= 0].groupby("stratum"):
        rows = own.index[unwalked[own.index] > 0].to_numpy()
        if not len(rows):
            continue
        surveys = own[own["walked"] > 0].groupby("survey")["density"].mean()
        # One survey shows no spread, so its density is taken as wholly in doubt.
        among = surveys.var() if len(surveys) > 1 else (surveys**2).sum()
        among *= (special.stdtrit(max(len(surveys) - 1, 2), 0.975) / special.ndtri(0.975)) ** 2
        donor = pd.factorize(own["donor"][rows])[0]
        errors.append(SamplingError(rows, partial(_spreads, unwalked[rows], donor, among)))
    return errors


def _spreads(
    miles: Floats, donor: Integers, among: float, places: Integers, factor: Floats
) -> list[Spread]:
    """A donor's own luck is common to all that it fills, and each piece adds its own."""
    miles = miles[places] * factor
    squared = (np.bincount(donor[places], miles) ** 2).sum() + (miles**2).sum()
    return [Spread(0.0, 0, 0, "", filling=float(among * squared))]


def _on_the_same_stream(pieces: pd.DataFrame, surveyed: Flags) -> Integers:
    placed = pieces.dropna(subset=["stream", "low"]).sort_values("low")
    donors = placed[["low", "high"]].assign(row=placed.index)[surveyed[placed.index]]
    streams = donors.reindex(placed.index).groupby([placed["stratum"], placed["stream"]])
    below, above = streams.ffill(), streams.bfill()
    upward = above["low"] - placed["high"] < placed["low"] - below["high"] - 1e-6
    row = below["row"].mask(upward | below["row"].isna(), above["row"])
    return np.asarray(row.reindex(pieces.index).fillna(-1), dtype=np.int64)


def _by_water(pieces: pd.DataFrame, surveyed: Flags, network: Network) -> Integers:
    """Shortest paths over the links, with a stop at the middle and the ends of each piece."""
    links = network.links
    low, high = np.sort(pieces[["lower", "upper"]].to_numpy(), axis=1).T
    stops = np.r_[
        (low + high) / 2, low + _INSET, high - _INSET, links.start + _INSET, links.end - _INSET
    ]
    by_position = np.argsort(low)
    piece = by_position[np.maximum(np.searchsorted(low[by_position], stops) - 1, 0)]
    order = np.argsort(stops)
    place, node = stops[order], links.nodes + order
    link = network.link_at(place)
    opens = run_starts(link)
    closes = np.roll(opens, -1)
    before = np.where(opens, links.start_node[link], np.roll(node, 1))
    metres = np.where(opens, _INSET, np.diff(place, prepend=0)) + _INSET
    metres = np.r_[metres, np.full(closes.sum(), _INSET)]
    ends = np.r_[before, links.end_node[link[closes]]], np.r_[node, node[closes]]
    # Several pieces may meet at one fork, so each sets out late by how far up its middle lies.
    handicap = _INSET + _TIE_BREAK * network.metres_from_mouth((low + high) / 2)
    first_hub = links.nodes + len(stops)
    nearest = np.full(len(pieces), -1)
    stratum = pd.factorize(pieces["stratum"])[0]
    for code in np.unique(stratum[surveyed]):
        own = np.flatnonzero((surveyed & (stratum == code))[piece])
        hubs = first_hub + piece[own]
        graph = sparse.csr_matrix(
            (
                np.r_[metres, handicap[piece[own]]],
                (np.r_[ends[0], hubs], np.r_[ends[1], links.nodes + own]),
            ),
            shape=(first_hub + len(pieces),) * 2,
        )
        source = dijkstra(graph, False, np.unique(hubs), return_predecessors=True, min_only=True)[2]
        rows = np.flatnonzero(stratum == code)
        nearest[rows] = np.maximum(source[links.nodes + rows] - first_hub, -1)
    return nearest
