"""Scale the pattern of the fish to the design's totals, around the segments that were walked."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.design.status.site_checks import refuse_sites
from geoframe.design.status.weights import FIXED_USES
from geoframe.errors import InputError, warn
from geoframe.escapement.expansion import Cells
from geoframe.escapement.prediction.pattern import Pattern, find_pattern
from geoframe.escapement.prediction.tables import earlier_seasons, this_season
from geoframe.escapement.reaches import fish_left
from geoframe.escapement.survey import Values
from geoframe.escapement.totals import estimate_total
from geoframe.frame.frame import Frame, river_of
from geoframe.frame.segments import split_segments
from geoframe.io.cells.text import as_text
from geoframe.river.segments import Segments


def predict_density(
    frame: Frame,
    sites: pd.DataFrame,
    *,
    value: str = "density",
    covariates: Sequence[str] | str = (),
    earlier: Sequence[pd.DataFrame] = (),
    segment_miles: float = 1.0,
    cutting: str = "equal",
) -> gpd.GeoDataFrame:
    """Predict the density of every unwalked segment, from the walked ones along the river.

    Parameters
    ----------
    sites
        What `estimate_total` takes, with `segment_id`.
    value
        The column of fish or redds per mile.
    covariates
        Columns of the frame that may tell where fish are: numbers, or a few classes.
    earlier
        The sites of earlier seasons, latest first. Those with points may be from another frame.
    segment_miles, cutting
        As the sites were drawn with.

    Returns
    -------
    geopandas.GeoDataFrame
        The columns of `split_segments`, then `density`, `lower`, `upper` and `basis`. The limits
        are 95 % ones for what a crew would find on that segment, and cannot be added up. `basis` is
        ``predicted``, ``walked``, ``walked_scaled``, ``assume_zero``, ``non_target`` or, where the
        design gives no estimate, ``not_covered``. Its ``attrs["error_ratio"]`` is the squared error
        of predicting each site from the others, over that of the stratum's average.

    Notes
    -----
    The square root of density is kriged along the stream, with the stream's size and distance from
    the mouth as covariates too. Walked segments keep their values, and the rest are scaled so that
    each stratum adds up to `estimate_total`'s estimate of it.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> creek = shapely.LineString([(-123.0, 45.0), (-123.0, 45.29)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[creek], crs=4326))
    >>> sites = gf.draw(frame, 5, seed=1).sites.assign(density=[9, 4, 2, 6, 1])
    >>> segments = predict_density(frame, sites)
    >>> mapped = (segments["density"] * segments["miles"]).sum()
    >>> round(mapped), round(estimate_total(sites).estimate)
    (88, 88)
    """
    if not isinstance(frame, Frame):
        raise InputError(f"Found a {type(frame).__name__}, not a frame. Use read_frame.")
    river = river_of(frame)
    segments = river.segments(segment_miles, cutting)
    placed = this_season(river, segments, sites, value)
    estimate_total(sites, value, variance="independent")  # which refuses what it cannot add up
    stratum: Integers = np.zeros(len(segments.reach), dtype=np.int64)
    if "stratum" in sites.columns and len(river.strata) > 1:
        stratum = river.stratum[segments.reach]
        on_frame = np.array(river.strata)[stratum[placed["segment"]]]
        other = np.asarray(as_text(sites["stratum"]) != on_frame)
        refuse_sites(sites, other, "stratum", "its segment is in another. Give the sites' frame.")
    if isinstance(earlier, pd.DataFrame | str):
        raise InputError("earlier: give a list of tables of sites, with the latest first.")
    seasons = [placed, *earlier_seasons(river, segments, dict(enumerate(earlier, 1)), value)]
    names = [covariates] if isinstance(covariates, str) else covariates
    pattern = find_pattern(frame, segments, seasons, names)
    table = split_segments(frame, segment_miles, cutting=cutting)
    table = table.assign(**_fitted_to_totals(pattern, segments, placed, stratum))
    table.attrs["error_ratio"] = pattern.error_ratio
    return table


def share_out(
    pattern: Pattern, miles: Floats, pool: Integers, fish: Floats
) -> tuple[Floats, Floats, Floats]:
    """Densities and their limits, such that the `miles` of each pool hold its `fish`.

    The model's own level and the design's may differ, and the limits take in both.
    """
    shape = np.where(pattern.density > 0, pattern.density, 1e-12)
    expected = group_sums(pool, shape * miles, len(fish))
    scale = (fish / np.where(expected > 0, expected, np.inf))[pool]
    density = shape * scale
    upper = pattern.upper * np.where(pattern.density > 0, np.maximum(scale, 1), 1)
    lower = pattern.lower * np.minimum(scale, 1)
    return density, np.minimum(lower, density), np.maximum(upper, density)


def _fitted_to_totals(
    pattern: Pattern, segments: Segments, sites: pd.DataFrame, stratum: Integers
) -> pd.DataFrame:
    """`density`, `lower`, `upper` and `basis`, by segment."""
    every = np.arange(len(stratum))
    random = sites[~sites["use"].isin(FIXED_USES)]
    valued = random[random["weight"] > 0].groupby("segment")
    own = valued.agg({"density": "mean", "status": "max"}).reindex(every)
    census = sites[sites["use"] == "census"].groupby("reach")[["density", "status"]].first()
    in_census = np.isin(segments.reach, census.index)
    own.loc[in_census] = census.loc[segments.reach[in_census]].set_axis(every[in_census])
    unwalked = own["density"].isna().to_numpy() & ~in_census

    values = _by_stratum(random, segments, stratum, in_census)
    expansion = Cells(values).expand()
    scale = np.where(in_census, 1.0, expansion.scale[stratum])
    rescaled = (scale != 1) & (own["density"] > 0)
    if rescaled.any():
        warn(
            "The walked segments of a stratum cannot keep their own values and still add up to its "
            'estimate, so they are scaled to it. Their basis is "walked_scaled".'
        )
    predicted = share_out(pattern, segments.miles * unwalked, stratum, fish_left(values, expansion))
    density, lower, upper = (np.where(unwalked, each, own["density"] * scale) for each in predicted)
    basis = own["status"].astype("str").replace("surveyed", "walked").mask(unwalked, "predicted")
    basis = basis.mask(rescaled, "walked_scaled").mask(np.isnan(density), "not_covered")
    return pd.DataFrame({"density": density, "lower": lower, "upper": upper, "basis": basis})


def _by_stratum(
    sites: pd.DataFrame, segments: Segments, stratum: Integers, in_census: Flags
) -> Values:
    """Random sites as the table that every survey is expanded from, with strata for its areas."""
    area, strata = stratum[sites["segment"]], np.arange(stratum.max() + 1)
    usable = sites["weight"] > 0
    twins = usable.groupby(sites["segment"]).transform("sum").clip(lower=1)
    miles = (segments.miles * ~in_census)[sites["segment"]] * usable / twins
    rows = sites.fillna({"density": 0.0, "weight": 0.0}).assign(
        area=area, site=-1, miles=miles, walked=miles, whole=True, random=True, fixed=False
    )
    areas = {
        "miles": group_sums(stratum, segments.miles * ~in_census, len(strata)),
        "miles_not_covered": group_sums(area, sites["miles_not_covered"].to_numpy(), len(strata)),
    }
    labels = pd.DataFrame({"stratum": strata})
    return Values(rows, pd.DataFrame(areas), labels, strata, pd.DataFrame(index=rows.index))
