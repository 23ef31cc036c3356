"""Known populations to sample from: the fish in every segment of a frame."""

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, group_sums
from geoframe.counts.points import place_redds
from geoframe.design.seeds import stream
from geoframe.design.sizing.past_seasons import read_past_sites
from geoframe.errors import InputError, check_whole, listing
from geoframe.frame.frame import ONLY_STRATUM, Frame, river_of
from geoframe.io.tables.table import TableFile, TableSource
from geoframe.river.river import River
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


@dataclass(frozen=True, eq=False)
class LikeSeason:
    """A generated population for `simulate`, as patchy as a past season's sample.

    Each segment takes the density of one of its stratum's sites, chosen by weight (Jacobs and
    Nickelson 1998). Neighbours are then no more alike than other segments, so spread sites gain
    less here than on a real river.

    Parameters
    ----------
    sites
        The season's sites, as `sample_size` takes them. Without strata, they serve every stratum.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 46.0)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> past = LikeSeason(pd.DataFrame({"density": [5, 5]}))
    >>> gf.simulate(frame, past, 5, replicates=2, seed=1).table["total"].round().tolist()
    [345.0]
    """

    sites: TableSource


@dataclass(frozen=True, eq=False)
class Census:
    """A population that has been laid on a frame already: each segment's fish and miles."""

    counts: Floats
    miles: Floats


type Population = TableSource | Clumps | LikeSeason | Census

_FISH_PER_MILE = 10


def check_share(name: str, value: object) -> None:
    """Refuse an option that must be at least 0 and below 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise InputError(
            f"{name}: found {value!r}, but it must be a share from 0 to below 1, such as 0.2 for "
            "20 %."
        )


def segment_counts(
    frame: Frame,
    segments: Segments,
    population: Population,
    snap_metres: float,
    seed: int,
    *,
    species: str | None = None,
    year: int | None = None,
    beyond_frame: bool = False,
) -> Floats:
    """The true count of each segment."""
    river = river_of(frame)
    if isinstance(population, Census):
        return population.counts
    if isinstance(population, Clumps):
        total = population.total or max(round(_FISH_PER_MILE * river.miles.sum()), 1)
        rng = stream(seed, "", "population")
        return clumped_counts(river, segments, int(total), population.empty_share, rng)
    if isinstance(population, LikeSeason):
        sites = read_past_sites(population.sites, "The season", species=species, year=year)
        return _resampled(river, segments, sites, seed) * segments.miles
    if isinstance(population, str) and (
        population in frame.reaches.columns or not _names_a_file(population)
    ):
        return (reach_counts(frame, population) / river.miles)[segments.reach] * segments.miles
    if not isinstance(population, str | os.PathLike | pd.DataFrame | TableFile | dict | list):
        raise InputError(
            f"population: found a {type(population).__name__}. Give redd points as a path or a "
            "GeoDataFrame, the name of a column of the frame, or Clumps(empty_share)."
        )
    placed = place_redds(
        river,
        population,
        what="The population",
        species=species,
        year=year,
        snap_metres=snap_metres,
        beyond_frame=beyond_frame,
    )
    redds = placed.points.dropna(subset="position")
    holder = segments.at(redds["position"].to_numpy(dtype=float))
    return group_sums(holder, redds["count"].to_numpy(dtype=float), len(segments.reach))


def _resampled(river: River, segments: Segments, sites: pd.DataFrame, seed: int) -> Floats:
    """A density for each segment, from one of its stratum's random sites."""
    if sites["season"].nunique() > 1:
        raise InputError(
            f"The sites are of several seasons: {listing(sites['season'].unique())}. Choose one "
            "with --year."
        )
    sites = sites[sites["random"]]
    unstratified = (sites["stratum"] == ONLY_STRATUM).all()
    if not unstratified and (lacking := sorted(set(river.strata) - set(sites["stratum"]))):
        raise InputError(
            f"The past season has no site in stratum {listing(lacking)}. Its strata are "
            f"{listing(sites['stratum'].unique())}. Give the frame those strata, or leave the "
            "others out with --where."
        )
    density = np.empty(len(segments.reach))
    for s, name in enumerate(river.strata):
        own = sites if unstratified else sites[sites["stratum"] == name]
        own = own.sort_values(["density", "weight"])  # so that the order of rows changes nothing
        inside = river.stratum[segments.reach] == s
        chance = own["weight"] / own["weight"].sum()
        rng = stream(seed, name, "population")
        density[inside] = rng.choice(own["density"], inside.sum(), p=chance)
    return density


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
