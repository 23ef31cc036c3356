"""The rules that share sites among strata."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, group_sums
from geoframe.design.fixed import check_fixed, without_census
from geoframe.design.intensity import class_values
from geoframe.design.selection.stratum import stratum_sizes
from geoframe.design.sizing.allocation import (
    LEAST_SITES,
    check_sites,
    segments_by_stratum,
    share_out,
)
from geoframe.errors import InputError, check_positive, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.cells.text import cell_text


def allocate(
    frame: Frame,
    n: int,
    *,
    factors: Mapping[str, float] | None = None,
    column: str = "stratum",
    deviations: Mapping[str, float] | None = None,
    max_percent: float | None = None,
    census: Iterable[str] = (),
    segment_miles: float = 1.0,
    cutting: str = "equal",
) -> dict[str, int]:
    """Share sites among strata, ready for `draw`: by miles, or by one of three other rules.

    Counts are rounded by largest remainder. A sampled stratum gets at least two sites, and no
    more than it has segments.

    Parameters
    ----------
    n
        The total, or with `max_percent` the most for any one stratum.
    factors, column
        Share by miles × the factor of each class in this column (Jacobs and Nickelson 1998). A
        stratum whose factor is 0 gets no sites.
    deviations
        Share by miles × each stratum's standard deviation of density (Neyman 1934).
    max_percent
        Give each stratum `n` sites, or as many as cover this percentage of its miles, whichever
        is fewer.
    census, segment_miles, cutting
        As in `draw`.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> lines = [shapely.LineString([(x, 45.0), (x, 45.48)]) for x in (-123.0, -122.9, -122.8)]
    >>> streams = gpd.GeoDataFrame({"class": ["high", "low", "moderate"]}, geometry=lines, crs=4326)
    >>> frame = gf.read_frame(streams, stratum="class")
    >>> allocate(frame, 20, factors={"high": 4, "moderate": 1, "low": 0})
    {'high': 16, 'low': 0, 'moderate': 4}
    >>> allocate(frame, 30, max_percent=30)
    {'high': 10, 'low': 10, 'moderate': 10}
    """
    rules = {"factors": factors, "deviations": deviations, "max_percent": max_percent}
    if len(given := [name for name, rule in rules.items() if rule is not None]) > 1:
        raise InputError(f"{listing(given)} are different rules of allocation. Keep one.")
    river, total = river_of(frame), check_sites("n", n, 1)
    drawable = without_census(river, np.ones(len(river.miles)), check_fixed(river, census, ())[0])
    segments = river.segments(segment_miles, cutting)
    room = segments_by_stratum(river, segments, drawable)
    miles = shares = stratum_sizes(river, drawable)
    if max_percent is not None:
        if not 1 <= check_positive("max_percent", max_percent) <= 100:
            raise InputError(f"max_percent: found {max_percent}. Give 1 to 100, such as 30.")
        # Segments are hit in proportion to their miles, so a site's mean length is Σm² / Σm.
        squares: Floats = segments.miles**2 * drawable[segments.reach]
        squares = group_sums(river.stratum[segments.reach], squares, len(miles))
        enough = np.floor(max_percent / 100 * miles**2 / np.maximum(squares, 1e-30) + 0.5)
        counts = np.minimum(np.maximum(np.minimum(enough, total), LEAST_SITES), room).astype(int)
        return dict(zip(river.strata, counts.tolist(), strict=True))
    if factors is not None:
        _numbers("factors", factors)
        factor = class_values(frame, river, column, factors).to_numpy(float)
        shares = stratum_sizes(river, drawable * factor)
    if deviations is not None:
        shares = _neyman(river.strata, miles, _numbers("deviations", deviations))
    return dict(zip(river.strata, share_out(total, shares, room).tolist(), strict=True))


def _numbers(name: str, values: Mapping[str, float]) -> pd.Series:
    given = pd.Series({cell_text(key): value for key, value in values.items()})
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    if (bad := ~numbers.between(0, np.inf, "left")).any():
        raise InputError(
            f"{name} of {listing(given.index[bad])}: found {listing(given[bad])}, but each must "
            "be a number, 0 or more."
        )
    return numbers


def _neyman(strata: list[str], miles: Floats, deviations: pd.Series) -> Floats:
    deviation = deviations.reindex(strata).to_numpy()
    if (missing := np.isnan(deviation) & (miles > 0)).any():
        raise InputError(
            f"There is no standard deviation of density for stratum "
            f"{listing(np.array(strata)[missing])}. Give one under deviations, if only a guess."
        )
    if (flat := (deviation == 0) & (miles > 0)).any():
        warn(
            f"Stratum {listing(np.array(strata)[flat])} has a standard deviation of 0. It gets two "
            "sites all the same, since fish may be there another year."
        )
    return np.asarray(miles * np.maximum(np.nan_to_num(deviation), 1e-12))
