"""Make a sample from sites that were drawn elsewhere."""

from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
from pandas.api.typing import SeriesGroupBy

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.counts.points import SNAP_METRES
from geoframe.design.assembly import assemble_rows
from geoframe.design.fixed import check_fixed, without_census
from geoframe.design.reuse.tables import read_site_list
from geoframe.design.sample import Design, Sample
from geoframe.design.selection.stratum import METHODS, stratum_sizes
from geoframe.design.site_ids import site_ids
from geoframe.design.spsurvey import miles_per_unit
from geoframe.errors import InputError, check_choice, check_positive, counted, listing, warn
from geoframe.frame.frame import ONLY_STRATUM, Frame, river_of
from geoframe.io.tables.table import TableSource
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.snapping import snap

UNIT_METRES = {"miles": METRES_PER_MILE, "km": 1000.0, "m": 1.0, "ft": 0.3048}

_EQUAL_WEIGHTS_OFF = 0.02
_FITS_STRATUM = 0.005


def import_sample(
    sites: TableSource | Sequence[TableSource],
    frame: Frame,
    *,
    method: str = "grts",
    weight_unit: str | None = None,
    census: Iterable[str] = (),
    index: Iterable[str] = (),
    snap_metres: float = SNAP_METRES,
    segment_miles: float = 1.0,
    cutting: str = "equal",
    year: int | None = None,
) -> Sample:
    """Make a sample from spsurvey's output, or from any list of random points.

    Each site moves to the nearest place on the frame, and takes the segment and stratum there.
    Nothing can check that the points were drawn at random, which the estimate assumes.

    Parameters
    ----------
    sites
        One or more layers of points, or tables with `longitude` and `latitude`. These columns are
        optional: `siteID`; `siteuse` (``Base`` or ``Over``); `order`; and `wgt`, in the CRS's
        units, or `weight`, in habitat miles. Without weights, sites share their stratum equally.
        spsurvey copies the frame's columns onto its sites, so of a list with `wgt` or `siteuse`
        only spsurvey's own are read.
    frame
        The frame that the sites were drawn from. To go on to another, use `carry_over`.
    method
        How they were drawn. ``"pps"`` means independently, and gets the independent variance.
    weight_unit
        The unit of `wgt` or `weight`, if it is another: ``"miles"``, ``"km"``, ``"m"`` or ``"ft"``.
    snap_metres
        A site farther than this from the frame is an error.
    census, index, segment_miles, cutting
        As in `draw`.
    year
        The season, for a list whose column `year` has several.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> points = pd.DataFrame({"siteID": ["A", "B"], "lon": -123.0, "lat": [45.02, 45.07]})
    >>> import_sample(points, frame).sites["weight"].round(2).tolist()
    [3.45, 3.45]
    """
    check_choice("method", method, METHODS)
    if weight_unit is not None:
        check_choice("weight_unit", weight_unit, UNIT_METRES)
    river, metres = river_of(frame), check_positive("snap_metres", snap_metres)
    census, index = check_fixed(river, census, index)
    drawable = without_census(river, np.ones(len(river.miles)), census)
    sources = sites if isinstance(sites, list | tuple) else [sites]
    tables = [_read_sites(source, frame, drawable, weight_unit, metres, year) for source in sources]
    rows = pd.concat(tables or [pd.DataFrame({"use": []})], ignore_index=True)
    if not (base := (rows["use"] == "base").to_numpy()).any():
        raise InputError("The sites have no base site. Give the base sites, and any reserves too.")

    stratum = river.stratum[rows["reach"]]
    count, miles = (
        np.bincount(stratum[base], minlength=len(river.strata)),
        stratum_sizes(river, drawable),
    )
    if (idle := count[stratum] == 0).any():
        warn(f"Reserve {listing(rows['site_id'][idle])} is left out: its stratum has no base site.")
        rows, stratum, base = rows[~idle].copy(), stratum[~idle], base[~idle]
    rows["site_id"] = _ids(rows, river.strata, stratum)
    note = "The sites were drawn elsewhere, and imported."
    if rows["weight"].isna().all():
        note += " They had no column wgt or weight, so they share each stratum's miles equally."
    else:
        rows["drawn_stratum"] = _drawn_strata(rows, stratum, miles)
    rows["weight"] = _weights(rows, stratum, count, miles)
    rows["turn"] = _order(rows)
    reserves = group_sums(stratum, ~base, len(count)).astype(int)
    design = Design(
        method,
        dict(zip(river.strata, count.tolist(), strict=True)),
        dict(zip(river.strata, reserves.tolist(), strict=True)),
        None,
        float(segment_miles),
        cutting,
        0,
        {name: float(count[s] / miles[s]) for s, name in enumerate(river.strata) if miles[s]},
        census=census,
        index=index,
        imported=True,
        history=(note,),
    )
    first = gpd.GeoSeries(rows["point"].array, index=rows["site_id"].array)
    return assemble_rows(
        frame, design, rows.assign(method=method, panel=None), first, evenly_spread=True
    )


def _read_sites(
    source: TableSource,
    frame: Frame,
    drawable: Floats,
    unit: str | None,
    metres: float,
    year: int | None,
) -> pd.DataFrame:
    river, (table, points, written) = river_of(frame), read_site_list(source, year)
    near, site_id, weight = written["near"], written["site_id"], written["weight"]
    position, apart = snap(river.lines, points)
    names = site_id.fillna("row " + table.rows.to_series().astype("str"))
    if (far := (apart > metres) & ~near).any():
        raise InputError(
            f"{table.name}: site {listing(names[far])} is over {metres:g} m from the frame, or "
            "is not a point. Check the CRS, and give the frame that the sites were drawn from."
        )
    reach = river.lines.reach[river.lines.part_at(position)]
    if (inside := (drawable[reach] == 0) & ~near).any():
        raise InputError(
            f"{table.name}: site {listing(names[inside])} is on a census reach. Import the sites "
            "as they were drawn, and then name the census reaches in carry_over."
        )
    if near.any():
        warn(
            f"{table.name}: {counted(near.sum(), 'nearest-neighbour replacement')} left out, "
            "since they are not drawn at random."
        )
    if written["spsurvey"].any() and weight.notna().any():
        weight = weight * _wgt_miles(frame, points.crs, unit, table.name)[reach]
    elif unit is not None:
        weight = weight * UNIT_METRES[unit] / METRES_PER_MILE
    table.keep(~near, "not drawn at random")
    placed = {"weight": weight, "position": position, "reach": reach}
    return written.assign(**placed, point=points.to_crs(river.crs))[~near]


def _wgt_miles(frame: Frame, crs: pyproj.CRS, unit: str | None, name: str) -> Floats:
    """Each reach's habitat miles to one unit of `wgt`."""
    river = river_of(frame)
    if unit is not None:
        return np.asarray(UNIT_METRES[unit] * river.miles / river.lines.reach_metres)
    if crs.is_geographic and river.crs.is_geographic:
        raise InputError(
            f"{name} and the frame are both in degrees, so the unit of wgt is unknown. Give it as "
            f"weight_unit: {listing(UNIT_METRES)}."
        )
    return miles_per_unit(frame, river.crs if crs.is_geographic else crs)


def _ids(rows: pd.DataFrame, strata: list[str], stratum: Integers) -> pd.Series:
    given = rows["site_id"]
    if given.isna().all():
        number = rows.groupby(stratum).cumcount().to_numpy() + 1
        return pd.Series(site_ids(strata, stratum, number), rows.index, dtype="str")
    if (bad := given.isna() | given.duplicated()).any():
        raise InputError(
            f"The sites: the id {listing(given[bad].fillna('').unique())} is empty or repeated. "
            "Give each site its own, and each file once."
        )
    return given


def _order(rows: pd.DataFrame) -> pd.Series:
    """The order of use: as given, else as spsurvey numbers its ids, else as the rows come."""
    number = rows["site_id"].str.extract(r"([0-9]+)$")[0].astype(float).where(rows["spsurvey"])
    for order in (rows["order"], number):
        if order.notna().all():
            return order
    return pd.Series(np.arange(len(rows)), rows.index)


def _drawn_strata(rows: pd.DataFrame, stratum: Integers, miles: Floats) -> pd.Series | None:
    """The strata in which weighted sites were drawn, or None if they are the frame's.

    Strata that were only noted afterwards would hide the chance in how many sites fell in each. So
    a list's own column counts only where spsurvey wrote it, or the weights differ between them.
    """
    base = (rows["use"] == "base").to_numpy()
    weight, own = rows["weight"][base], rows["drawn_in"]
    by_own = weight.groupby(own[base])
    levels = by_own.mean()
    differ = levels.max() > levels.min() * (1 + _EQUAL_WEIGHTS_OFF)
    if own.ne("").all() and (rows["spsurvey"].all() or (differ and _equal_within(by_own))):
        return own
    found = group_sums(stratum[base], weight.to_numpy(), len(miles))
    if np.allclose(found[found > 0], miles[found > 0], rtol=_FITS_STRATUM):
        return None
    return pd.Series(ONLY_STRATUM, rows.index)


def _equal_within(weights: SeriesGroupBy) -> bool:
    return bool((weights.max() < weights.min() * (1 + _EQUAL_WEIGHTS_OFF)).all())


def _weights(rows: pd.DataFrame, stratum: Integers, count: Integers, miles: Floats) -> Floats:
    """The weights in miles. Those given must fit the frame, or the total would be for another."""
    base = rows[rows["use"] == "base"]
    drawn_in = base["drawn_in"].replace("", None)
    mixed = (drawn_in.groupby(stratum[rows["use"] == "base"]).nunique() > 1).any()
    if rows["weight"].isna().all():
        if mixed:
            warn(
                f"The sites have the strata {listing(drawn_in.dropna().unique())}, which are not "
                "the frame's, and no weights. Equal weights are wrong if those were sampled at "
                "different rates: name the frame's column of strata, or give the weights."
            )
        return np.asarray(miles[stratum] / count[stratum])
    if rows["weight"].isna().any():
        raise InputError("Some of the sites' files have weights and some none. Give them to all.")
    stratified = base["drawn_in"].ne("").all()
    found, wanted = base["weight"].sum(), miles[count > 0].sum() if stratified else miles.sum()
    equal = _equal_within(base.groupby("drawn_in")["weight"])
    off = abs(np.log(found / wanted))
    message = (
        f"The base sites' weights add up to {found:,.1f} miles, and the frame to {wanted:,.1f}."
    )
    # Unequal weights add up to the frame only on average.
    if off > (_EQUAL_WEIGHTS_OFF if equal else np.log(1.6)):
        raise InputError(
            f"{message} Give the frame that the sites were drawn from, and all of the base sites. "
            "Name any census reaches that were left out. If the weights are in another unit, give "
            "weight_unit."
        )
    if off > 0.1:
        warn(f"{message} That can happen with unequal weights, but check the frame.")
    return np.asarray(rows["weight"], dtype=float)
