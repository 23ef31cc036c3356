"""Seasons on frames that differ, restated on the habitat that all of those frames have."""

from collections.abc import Mapping
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.errors import listing, warn
from geoframe.escapement.totals import estimate_total
from geoframe.escapement.weighing import quietly
from geoframe.frame.frame import TOTAL
from geoframe.trends.history import OCCUPIED, History
from geoframe.trends.seasons import Season
from geoframe.trends.tables import SERIES
from geoframe.trends.trend import MILES_TOLERANCE

COMMON = ["common_estimate", "common_standard_error"]

_ON_FRAME_METRES = 25.0
_RANDOM_SURVEY = ("base", "over", "census", "index")


def frame_numbers(seasons: Mapping[int, Season]) -> dict[int, int]:
    """By year, a number from 1 that seasons with the same lines and strata share."""
    known: dict[frozenset[tuple[bytes, str]], int] = {}
    numbers = {}
    for year, season in seasons.items():
        if season.reaches is not None:
            lines = shapely.to_wkb(shapely.normalize(season.reaches.geometry.array))
            frame = frozenset(zip(lines, season.reaches["stratum"], strict=True))
            numbers[year] = known.setdefault(frame, len(known) + 1)
    return numbers


def random_sites(season: Season) -> pd.DataFrame | None:
    """A season's sites, if their weights and densities alone give its total."""
    sites, totals = season.sites, season.totals
    if sites is None or not {"use", "weight", "density"} <= {*sites.columns}:
        return None
    total = totals["estimate"][(totals["quantity"] == season.quantity) & (totals["group"] == TOTAL)]
    added = (sites["weight"] * sites["density"])[sites["use"] != "index"].sum()
    usable = sites["use"].isin(_RANDOM_SURVEY).all() and (sites["weight"] > 0).any()
    return sites if usable and np.isclose(added, total.iloc[0]) else None


def sites_by_year(history: History) -> pd.DataFrame:
    """The random surveys' sites of every `year`, each on its own frame."""
    columns = ["year", "site_id", "stratum", "use", "status", "weight", "density"]
    found = {year: random_sites(season) for year, season in history.seasons.items()}
    tables = [
        own.assign(year=year).filter(columns) for year, own in found.items() if own is not None
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def on_one_frame(history: History) -> tuple[pd.DataFrame, dict[int, pd.DataFrame]]:
    """The history's rows with their `frame` and `COMMON`, and by year the sites to compare.

    Where frames differ, those sites have the latest frame's strata, and no fish outside the
    habitat that is common to all.
    """
    numbers = frame_numbers(history.seasons)
    found = {year: random_sites(season) for year, season in history.seasons.items()}
    sites = {year: own for year, own in found.items() if own is not None}
    rows = history.rows.assign(**dict.fromkeys(COMMON, np.nan))
    if len(set(numbers.values())) < 2:
        return rows, sites
    years = list(numbers)
    revised = [year for last, year in pairwise(years) if numbers[last] != numbers[year]]
    warn(
        f"The frame changed in {listing(revised)}. Changes and trends are of the habitat that "
        "every frame has, with the same miles, or else among the years of one frame."
    )
    rows["frame"] = _frames_by_series(rows, numbers)
    # The latest frame comes last. Those of one number may differ in their habitat miles.
    of_year = {year: gpd.GeoDataFrame(history.seasons[year].reaches) for year in years}
    last_years = {(numbers[year], *own["miles"]): year for year, own in of_year.items()}
    frames = [of_year[year] for year in sorted(last_years.values())]
    [[longitude, latitude], *_] = frames[-1][:1].to_crs(4326).get_coordinates().to_numpy()
    in_metres = f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84"
    frames = [reaches.to_crs(in_metres) for reaches in frames]
    sites = {
        year: _within(own, frames)
        for year, own in sites.items()
        if year in numbers and isinstance(own, gpd.GeoDataFrame)
    }
    if not sites:
        return rows, sites
    common = pd.concat(_totals(own, history.seasons[year]) for year, own in sites.items())
    return rows.drop(columns=COMMON).merge(common, "left", [*SERIES, "year"]), sites


def _frames_by_series(rows: pd.DataFrame, numbers: dict[int, int]) -> pd.Series:
    """A group that a revision left with the very same miles keeps its earlier frame's number."""
    number = rows["year"].map(numbers)
    alike = [*(rows[key] for key in SERIES), rows["miles"].round(6)]
    first = number.groupby(alike, dropna=False).transform("min")
    number = number.where((rows["group"] == TOTAL) | number.isna(), first)
    return number.astype("Int64").astype("str").fillna(rows["frame"])


def _within(sites: gpd.GeoDataFrame, frames: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """The sites, with the strata of the last frame, and no fish where any frame lacks them.

    Stream whose habitat miles were changed is not common either, since its total moves with them.
    """
    points = sites.geometry.representative_point().to_crs(frames[0].crs)
    inside = np.ones(len(sites), dtype=bool)
    miles_per_metre = []
    for reaches in frames:
        (_, nearest), metres = reaches.sindex.nearest(
            points, return_all=False, return_distance=True
        )
        inside &= metres <= _ON_FRAME_METRES
        miles_per_metre.append((reaches["miles"] / reaches.length).to_numpy()[nearest])
    inside &= np.ptp(miles_per_metre, axis=0) <= MILES_TOLERANCE * np.min(miles_per_metre, axis=0)
    return sites.assign(
        drawn_stratum=sites.get("drawn_stratum", sites["stratum"]),
        stratum=frames[-1]["stratum"].array[nearest],
        density=sites["density"] * inside,
        common=inside,
    )


def _totals(sites: pd.DataFrame, season: Season) -> pd.DataFrame:
    """The fish and the occupied miles of each stratum, and in all."""
    parts = []
    shared = sites["stratum"][sites["common"] & (sites["weight"] > 0)]
    values = {season.quantity: sites["density"], OCCUPIED: (sites["density"] > 0) * 1.0}
    for quantity, value in values.items():
        with quietly():  # the season's own estimate has warned of its sites
            total = estimate_total(sites.assign(density=value))
        table = total.table.rename(columns={"stratum": "group"}).assign(level="stratum")
        table = table[table["group"].isin(shared)]
        whole = {"level": TOTAL, "group": TOTAL, "estimate": total.estimate}
        whole = pd.DataFrame([whole | {"standard_error": total.standard_error}])
        whole = whole[: len(shared)]  # With no site on that habitat, its fish are unknown.
        parts.append(pd.concat([table, whole]).assign(quantity=quantity, year=season.year))
    names = {name.removeprefix("common_"): name for name in COMMON}
    return pd.concat(parts).rename(columns=names)[[*SERIES, "year", *COMMON]]
