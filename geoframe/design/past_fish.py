"""Make an intensity from where fish were found before."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from geoframe.arrays import Floats, Integers, group_sums, ragged
from geoframe.counts.points import SNAP_METRES, place_points, place_redds
from geoframe.counts.selection import select
from geoframe.design.sizing.past_seasons import check_one_species
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.layers.points import table_points
from geoframe.io.tables.table import Table, TableSource, read_table
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.river import River

SMOOTH_MILES = 0.5
FLOOR = 0.3

_CELLS_A_SPAN = 4  # within one smoothing distance
_SHORTEST_CELL_METRES = 50.0
# Where less than about this share of the stream nearby was surveyed, the overall mean takes over.
_TRUSTED_COVER = 0.1


def intensity_from_points(
    frame: Frame,
    points: TableSource | Sequence[TableSource],
    *,
    smooth_miles: float = SMOOTH_MILES,
    floor: float = FLOOR,
    snap_metres: float = SNAP_METRES,
    species: str | None = None,
    year: int | None = None,
    points_beyond_frame: bool = False,
) -> pd.Series:
    """Make an intensity for each reach from past redd points.

    The points' density is smoothed along the stream and divided by its mean. The intensity is the
    square root of that, which is near the best rate where the variance of a count grows with its
    mean. A poor intensity costs precision only: the estimate stays unbiased.

    Parameters
    ----------
    points
        Redds, from a search of the whole frame, or a list of such layers. A point may have a count.
    smooth_miles
        The distance along the stream over which a point's influence falls to about a third.
    floor
        The least intensity, where habitat of average density has 1.
    snap_metres
        Points farther than this from the frame are left out, with a warning.
    species, year
        The species, where there are several, and one season alone. By default seasons are pooled.
    points_beyond_frame
        Whether many points rightly lie off the frame. Otherwise that is an error.

    Returns
    -------
    pandas.Series
        Indexed like ``frame.reaches``. A reach has one value, so cut long ones first, with
        `split_segments`.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> lines = [shapely.LineString([(x, 45.0), (x, 45.1)]) for x in (-123.0, -122.9)]
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=lines, crs=4326))
    >>> redds = gpd.GeoDataFrame(geometry=[shapely.Point(-123.0, 45.05)], crs=4326)
    >>> intensity_from_points(frame, redds).round(2).tolist()
    [1.41, 0.3]
    """
    cells = _Cells(river_of(frame), smooth_miles)
    place = partial(
        place_redds,
        cells.river,
        what="The redd layer",
        species=species,
        year=year,
        snap_metres=snap_metres,
        beyond_frame=points_beyond_frame,
        pool_years=True,
    )
    layers = [place(source) for source in _each(points)]
    check_one_species(layer.species for layer in layers)
    redds = pd.concat([layer.points for layer in layers]).dropna(subset="position")
    cell = cells.at(redds["position"].to_numpy())
    fish = group_sums(cell, redds["count"].to_numpy(dtype=float), len(cells.miles))
    return _intensity(frame, cells, fish, cells.miles, floor, layers[0].name)


def intensity_from_counts(
    frame: Frame,
    counts: TableSource | Sequence[TableSource],
    *,
    smooth_miles: float = SMOOTH_MILES,
    floor: float = FLOOR,
    snap_metres: float = SNAP_METRES,
    species: str | None = None,
    year: int | None = None,
) -> pd.Series:
    """Make an intensity for each reach from past densities, as `intensity_from_points` does.

    Habitat far from any survey gets the mean density, not zero.

    Parameters
    ----------
    counts
        Sites as points with `density`, such as the ``sites`` of past results, or a table with
        `reach_id` and `density`. A place may have a row for each season. An empty density means
        that it was not surveyed.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> lines = [shapely.LineString([(x, 45.0), (x, 45.1)]) for x in (-123.0, -122.9, -122.8)]
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=lines, crs=4326))
    >>> past = pd.DataFrame({"reach_id": ["R1", "R2"], "density": [40, 0]})
    >>> intensity_from_counts(frame, past).round(2).tolist()
    [1.41, 0.3, 1.0]
    """
    cells = _Cells(river_of(frame), smooth_miles)
    tables = [read_table(source, "counts", ["density"]) for source in _each(counts)]
    select(tables, species=species, year=year, dates=None, several=("year",))
    fish, surveyed = np.sum([_in_cells(table, cells, snap_metres) for table in tables], axis=0)
    return _intensity(frame, cells, fish, surveyed, floor, tables[0].name)


def _each(sources: TableSource | Sequence[TableSource]) -> list[TableSource]:
    """Several seasons' files, each of which may have its own options, or just one."""
    if isinstance(sources, list | tuple) and sources:
        return list(sources)
    return [cast(TableSource, sources)]


def _in_cells(table: Table, cells: _Cells, snap_metres: float) -> tuple[Floats, Floats]:
    """The fish and the miles surveyed in each cell, by one table of densities."""
    river = cells.river
    table.keep(table.text("density").notna(), "not surveyed")
    density = table.counts("density")
    drawn = any(part.sheet.geometry is not None for part in table.parts)
    places = table_points(table) if drawn or not table.has("reach_id") else None
    if places is not None:
        table.check()
        layer = gpd.GeoDataFrame(geometry=places.reset_index(drop=True))
        placed = place_points(river, layer, table.name, snap_metres)
        placed = placed.dropna(subset="position").drop_duplicates("feature")
        cell = cells.at(placed["position"].to_numpy())
        # A site speaks for the mile or so of its segment.
        surveyed = group_sums(cell, np.ones(len(cell)), len(cells.miles))
        fish = group_sums(cell, density.to_numpy()[placed["feature"] - 1], len(cells.miles))
    else:
        table.require("reach_id")
        table.know("reach_id", river.reach_id)
        reach_id = table.text("reach_id", required=True)
        table.check()
        reach = river.reach_index(reach_id)
        if (unknown := reach < 0).any():
            rows = counted(int(unknown.sum()), "row")
            warn(
                f"{table.name}: {rows} left out, because the frame has "
                f"no reach {listing(reach_id[unknown].unique())}."
            )
        surveyed, fish = (
            cells.miles * group_sums(reach[~unknown], v[~unknown], len(river.miles))[cells.reach]
            for v in (np.ones(len(reach)), density.to_numpy())
        )
    return fish, surveyed


class _Cells:
    """The river's links cut short, each joined to the one below it."""

    def __init__(self, river: River, smooth_miles: float) -> None:
        self.river = river
        self._span = check_positive("smooth_miles", smooth_miles) * METRES_PER_MILE
        lines, network = river.lines, river.network
        length = abs(network.upper - network.lower)
        step = max(self._span / _CELLS_A_SPAN, _SHORTEST_CELL_METRES)
        self._count = np.maximum(np.ceil(length / step), 1).astype(np.int64)
        link, rank = ragged(self._count)
        self._first = np.cumsum(self._count) - self._count
        self._metres = (length / self._count)[link]
        self.reach = lines.reach[network.links.part][link]
        self.miles: Floats = self._metres * (river.miles / lines.reach_metres)[self.reach]
        top = np.append(self._first + self._count - 1, -1)
        self._below = np.where(rank > 0, np.arange(len(link)) - 1, top[network.parent][link])

    def at(self, position: Floats) -> Integers:
        """The cell that holds each position."""
        network = self.river.network
        link = network.link_at(position)
        rank = abs(position - network.lower[link]) // self._metres[self._first[link]]
        return np.asarray(self._first[link] + np.minimum(rank.astype(int), self._count[link] - 1))

    def smoothed(self, amounts: Floats) -> Floats:
        """Spread each column along the stream, keeping its sum. The kernel is exponential."""
        above = np.flatnonzero(self._below >= 0)
        below, count = self._below[above], len(self._metres)
        metres = np.maximum(self._metres, 0.01)
        flow = 2 * self._span**2 / (metres[above] + metres[below])
        joined = sparse.coo_array((flow, (above, below)), shape=(count, count))
        joined = joined + joined.T
        system = sparse.diags_array(metres + joined.sum(axis=0)) - joined
        return np.asarray(spsolve(system.tocsc(), amounts).reshape(count, -1) * metres[:, None])


def _intensity(
    frame: Frame, cells: _Cells, fish: Floats, surveyed: Floats, floor: float, name: str
) -> pd.Series:
    least, river = check_positive("floor", floor), cells.river
    if not fish.any():
        raise InputError(
            f"{name} has no fish on this frame, so it cannot say where they spawn. Give another "
            "season, or draw with even intensity."
        )
    mean = fish.sum() / surveyed.sum()
    near = cells.smoothed(np.column_stack([fish, surveyed, cells.miles]))
    fish, surveyed, miles = (group_sums(cells.reach, v, len(river.miles)) for v in near.T)
    prior = _TRUSTED_COVER * np.maximum(miles - surveyed, 0)
    relative = np.maximum((fish / mean + prior) / (surveyed + prior), 0)
    intensity = np.empty(len(relative))
    intensity[river.row] = np.maximum(np.sqrt(relative), least)
    return pd.Series(intensity, index=frame.reaches.index, name="intensity")
