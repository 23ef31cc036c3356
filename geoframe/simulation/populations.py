"""Known populations to sample from: the fish in every segment of a frame."""

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.counts.points import place_points
from geoframe.design.seeds import stream
from geoframe.errors import InputError, check_whole, listing
from geoframe.frame.frame import Frame, river_of
from geoframe.io.layers.layer import LayerSource, read_layer, source_name
from geoframe.river.segments import Segments
from geoframe.simulation.fish import clumped_counts


@dataclass(frozen=True)
class Clumps:
    """A generated population for `simulate`: fish in clumps, with empty miles between.

    Parameters
    ----------
    empty_share
        The share of the frame's miles that lie in segments without fish, from 0 to below 1.
    total
        The number of fish. Without one, there are ten to a mile of the frame.

    Examples
    --------
    >>> Clumps(0.8)
    Clumps(empty_share=0.8, total=None)
    """

    empty_share: float
    total: int | None = None

    def __post_init__(self) -> None:
        check_share("empty_share", self.empty_share)
        if self.total is not None:
            check_whole("total", self.total, 1)


Population: TypeAlias = LayerSource | Clumps

_FISH_PER_MILE = 10


def check_share(name: str, value: object) -> None:
    """Refuse an option that must be at least 0 and below 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise InputError(
            f"{name}: found {value!r}, but it must be a share from 0 to below 1, such as 0.2 for "
            "20 %."
        )


def segment_counts(
    frame: Frame, segments: Segments, population: Population, snap_metres: float, seed: int
) -> Floats:
    """The true count of each segment."""
    river = river_of(frame)
    if isinstance(population, Clumps):
        total = population.total or max(round(_FISH_PER_MILE * river.miles.sum()), 1)
        rng = stream(seed, "", "population")
        return clumped_counts(river, segments, int(total), population.empty_share, rng)
    if isinstance(population, str) and (
        population in frame.reaches.columns or not _names_a_file(population)
    ):
        return (reach_counts(frame, population) / river.miles)[segments.reach] * segments.miles
    if not isinstance(population, str | os.PathLike | gpd.GeoDataFrame):
        raise InputError(
            f"population: found a {type(population).__name__}. Give redd points as a path or a "
            "GeoDataFrame, the name of a column of the frame, or Clumps(empty_share)."
        )
    name = source_name(population, "The population")
    placed = place_points(river, read_layer(population, "point"), name, snap_metres)
    holder = segments.at(placed["position"].dropna().to_numpy(dtype=float))
    return np.bincount(holder, minlength=len(segments.reach)).astype(float)


def _names_a_file(text: str) -> bool:
    return bool(Path(text).suffix) or Path(text).exists()


def reach_counts(frame: Frame, column: str) -> Floats:
    """The count of each of the river's reaches, from a column."""
    if column not in frame.reaches.columns:
        raise InputError(
            f'population: "{column}" is neither a file nor a column of the frame. Its columns are '
            f"{listing(frame.reaches.columns, 150)}."
        )
    river = river_of(frame)
    values = frame.reaches[column].iloc[river.row]
    counts: Floats = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~(np.isfinite(counts) & (counts >= 0))).any():
        raise InputError(
            f'The frame, reach {listing(river.reach_id[bad])}, column "{column}": found '
            f"{listing(values[bad].unique())}, but a known population needs a count of 0 or more "
            "on every reach. Fill it in, or leave the reach out of the frame."
        )
    return counts
