"""Carcasses, as any map shows them."""

import geopandas as gpd
import pandas as pd

from geoframe.display.maps import Layer, Symbol
from geoframe.display.palette import WINE
from geoframe.display.qgis import Rule, by_column

_MARKS = {
    "marked": Symbol("marked", WINE, 3.5, shape="diamond"),
    "unmarked": Symbol("unmarked", "#6b5b4b", 2.5, hollow=True),
}
_FIELDS = {"mark": "Carcass", "tag_id": "Tag", "date": "Date", "area": "Area", "sex": "Sex"}


def carcass_points(fish: pd.DataFrame | None) -> gpd.GeoDataFrame | None:
    """The carcasses in a mark-recapture study's table of fish that were used, with any place."""
    if fish is None or "longitude" not in fish:
        return None
    used = (fish["table"] == "carcasses") & (fish["left_out"].fillna("") == "")
    rows = fish[used].drop_duplicates(fish.filter(["input", "row"]).columns)
    rows = rows.assign(
        mark=rows["recaptured"].astype(bool).map({True: "marked", False: "unmarked"})
    )
    points = gpd.points_from_xy(rows["longitude"], rows["latitude"], crs=4326)
    points[rows["longitude"].isna().to_numpy()] = None
    return gpd.GeoDataFrame(rows[list(_FIELDS)], geometry=points).reset_index(drop=True)


def carcass_layers(points: gpd.GeoDataFrame | None) -> list[Layer]:
    """A layer of `carcass_points`, if there are any, with the marked ones on top."""
    if points is None:
        return []
    points = points.sort_values("mark", ascending=False, kind="stable")
    symbols = list(_MARKS.values())
    return [Layer("Carcasses recovered", points, points["mark"].tolist(), symbols, _FIELDS)]


def carcass_rules() -> list[Rule]:
    """The symbols of `carcass_layers`, for QGIS."""
    return by_column("mark", _MARKS.values())
