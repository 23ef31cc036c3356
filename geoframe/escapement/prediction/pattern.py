"""Where on the river the fish are likely to be, before that is scaled to any total."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from geoframe.arrays import Flags, Floats, Integers
from geoframe.design.status.weights import FIXED_USES
from geoframe.escapement.prediction.covariates import segment_covariates
from geoframe.frame.frame import Frame, river_of
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.distances import Walk, walk_through
from geoframe.river.segments import Segments
from geoframe.stats.kriging import FARTHEST_MILES, Observations, Places, krige

_LEAST_MILES = 0.1  # a shorter walk is taken as this long, so that its noise has a limit
_NONE_SEEN = 3.0  # the 95 % upper limit of a Poisson count of 0
_ROOT_NOISE = 0.98  # the 95 % margin of the square root of a Poisson count, whatever its mean


@dataclass(frozen=True, eq=False)
class Pattern:
    """Each segment's expected density, with 95 % limits for what a crew would find there.

    `error_ratio` is the squared error of predicting each random site from the others, over that of
    its stratum's average without it. It is NaN where that cannot be told.
    """

    density: Floats
    lower: Floats
    upper: Floats
    error_ratio: float

    def at(self, rows: Integers | Flags) -> Pattern:
        """The pattern of some segments."""
        return Pattern(self.density[rows], self.lower[rows], self.upper[rows], self.error_ratio)


def find_pattern(
    frame: Frame, segments: Segments, seasons: Sequence[pd.DataFrame], covariates: Sequence[str]
) -> Pattern:
    """Krige the first of the `seasons`, each of which is a table of `this_season`."""
    river, middle = river_of(frame), (segments.lower + segments.upper) / 2
    size, columns = segment_covariates(frame, segments.reach, middle, covariates)
    walked = [_walked_segments(sites) for sites in seasons]
    mean = [_mean_density(sites) for sites in walked]
    if not mean[0] > 0:
        # With no fish to go by, the limit is one on the segment, or what the miles walked allow.
        most = np.maximum(1 / segments.miles, _NONE_SEEN / (walked[0]["miles"].sum() or np.inf))
        return Pattern(np.zeros(len(middle)), np.zeros(len(middle)), most, np.nan)
    seen = pd.concat(
        sites.assign(season=season, relative=sites["density"] / mean[season])
        for season, sites in enumerate(walked)
        if mean[season] > 0
    )
    walk = walk_through(river.network, middle)
    order, step = walk.order, np.argsort(walk.order)
    place = step[seen.index]
    apart, near = _distances(walk, place)
    stratum = river.stratum[segments.reach]
    miles = np.maximum(segments.miles, _LEAST_MILES)
    kriged = krige(
        Observations(
            place,
            seen["season"].to_numpy(),
            seen["relative"].to_numpy(),
            np.maximum(seen["miles"].to_numpy(), _LEAST_MILES),
            apart,
        ),
        Places(miles[order], size[order], columns[order], stratum[order], near),
    )
    now = walked[0].assign(
        left_out=mean[0] * kriged.left_out,
        by_level=mean[0] * kriged.left_out_level,
        stratum=stratum[walked[0].index],
    )
    density, lower, upper = (
        mean[0] * v[step] for v in (kriged.density, kriged.lower, kriged.upper)
    )
    # However well the sites agree, a count has its own noise.
    root, noise = np.sqrt(density), _ROOT_NOISE / np.sqrt(miles)
    lower = np.minimum(lower, np.maximum(root - noise, 0) ** 2)
    upper = np.maximum(upper, (root + noise) ** 2)
    return Pattern(density, lower, upper, _error_ratio(now[now["random"]]))


def _walked_segments(sites: pd.DataFrame) -> pd.DataFrame:
    """A row for each segment with a value, however many sites fell on it."""
    sites = sites.dropna(subset="density").assign(random=~sites["use"].isin(FIXED_USES))
    return sites.groupby("segment").agg(
        density=("density", "mean"),
        miles=("miles_walked", "max"),
        weight=("weight", "sum"),
        random=("random", "any"),
    )


def _mean_density(walked: pd.DataFrame) -> float:
    """By the design's weights, or by miles if those give no fish."""
    for weight in (walked["weight"], walked["miles"]):
        if (fish := (weight * walked["density"]).sum()) > 0:
            return float(fish / weight.sum())
    return 0.0


def _distances(walk: Walk, place: Integers) -> tuple[Floats, sparse.csr_array]:
    """The miles between the places, and `Places.near`."""
    apart, rows, values = np.empty((len(place), len(place))), [], []
    for index, step in enumerate(place):
        miles = np.maximum(walk.metres_from(step), 0.0) / METRES_PER_MILE
        apart[index] = miles[place]
        rows.append(np.flatnonzero(miles < FARTHEST_MILES).astype(np.int32))
        values.append(1 + miles[rows[-1]])
    starts = np.cumsum([0, *map(len, rows)])
    shape = len(walk.order), len(place)
    near = sparse.csc_array((np.concatenate(values), np.concatenate(rows), starts), shape=shape)
    return apart, near.tocsr()


def _error_ratio(sites: pd.DataFrame) -> float:
    weight, fish = sites["weight"], sites["weight"] * sites["density"]
    other_fish = fish.groupby(sites["stratum"]).transform("sum") - fish
    other_weight = weight.groupby(sites["stratum"]).transform("sum") - weight
    flat = other_fish / other_weight.where(other_weight > 1e-9 * weight)
    flat_error = (weight * (flat - sites["density"]) ** 2).sum()
    error, of_levels = (
        (weight * (sites[column] - sites["density"]) ** 2)[flat.notna()].sum()
        for column in ("left_out", "by_level")
    )
    # Small strata gain by borrowing each other's level, which scaling to their totals undoes.
    flat_error = min(flat_error, of_levels)
    return (
        float(error / flat_error)
        if flat_error > 1e-12 * (fish * sites["density"]).sum()
        else np.nan
    )
