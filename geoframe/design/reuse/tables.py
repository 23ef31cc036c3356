"""Read a list of sites that were drawn elsewhere, without taking a user's column for ours."""

import geopandas as gpd
import pandas as pd

from geoframe.counts.selection import OTHER_SEASON, of_season
from geoframe.errors import counted, listing, warn
from geoframe.io.layers.points import read_points
from geoframe.io.tables.source import table_file
from geoframe.io.tables.table import Table, TableSource

_USES = {"base": "base", "legacy": "base", "over": "over", "oversamp": "over", "reserve": "over"}
_DEGREES = {"longitude": ["lon_wgs84"], "latitude": ["lat_wgs84"]}


def read_site_list(
    source: TableSource, year: int | None
) -> tuple[Table, gpd.GeoSeries, pd.DataFrame]:
    """The table, its points, and what it says of each site.

    That is `site_id`, `use`, `weight`, `order`, `drawn_in` (its stratum, or ""), whether it is a
    `near` replacement, and whether the list is from `spsurvey`.
    """
    table = read_points(source, "sites", synonyms=_DEGREES)
    spsurvey = table.has("wgt") or table.has("siteuse")
    if year is not None or not spsurvey:
        table.keep(of_season(table, year), OTHER_SEASON)
    mapped = table_file(source).columns

    def heeded(column: str) -> bool:
        """Whether a column is the design's. A GIS ends a name like ORDER with _ to allow it."""
        if column in mapped or not table.has(column):
            return table.has(column)
        return not spsurvey and not str(table.headers.get(column, "")).endswith("_")

    use_column = "use" if heeded("use") else "siteuse"
    written = table.text(use_column, required=table.has(use_column)).str.lower()
    near = written.str.startswith("near").fillna(False).astype(bool)
    use = written.map(_USES).astype("str")
    table.reject(
        written.notna() & use.isna() & ~near,
        use_column,
        f'it must be "Base" or "Over". If the column means something else, dismiss it with columns '
        f'= {{ {use_column} = "" }} in the plan.',
    )
    # Before version 5, spsurvey marked its reserves in the column of panels.
    panel = table.text("panel")
    if table.has("siteuse"):
        panel = panel.where(panel.str.lower().str.match("panel|year|oversamp"))
    use = use.fillna("base").mask(panel.str.lower() == "oversamp", "over")
    weight_column = "weight" if heeded("weight") or not table.has("wgt") else "wgt"
    weight = _numbers(table, weight_column, weight_column == "wgt" or heeded("weight"))
    table.reject(weight <= 0, weight_column, "a weight must be above 0. Correct it.")
    sites = pd.DataFrame(
        {
            "site_id": table.ids("site_id", required=table.has("site_id")),
            "use": use,
            "weight": weight,
            "order": _numbers(table, "order", heeded("order")),
            "drawn_in": table.text("stratum").replace("None", None).fillna(""),
            "near": near,
            "spsurvey": weight_column == "wgt",
        }
    )
    table.check()
    if "order" not in mapped and _is_a_class(sites):
        sites["order"] = float("nan")
    _warn_of_doubts(table, sites, written, panel)
    return table, _places(table), sites


def _places(table: Table) -> gpd.GeoSeries:
    """The points. In a table, spsurvey's coordinates go before any that it copied from a reach."""
    if not table.has("lon_wgs84") or table.parts[0].sheet.geometry is not None:
        return table.geometry
    lon, lat = (table.numbers(column, required=True) for column in ("lon_wgs84", "lat_wgs84"))
    table.check()
    return gpd.GeoSeries.from_xy(lon, lat, index=table.rows, crs=4326)


def _numbers(table: Table, column: str, heeded: bool) -> pd.Series:
    if not heeded:
        return pd.Series(float("nan"), table.rows)
    return table.numbers(column, required=True)


def _is_a_class(sites: pd.DataFrame) -> bool:
    """Whether `order` repeats within a list, as a stream order does and an order of use cannot."""
    return bool(sites.dropna(subset="order").duplicated(["drawn_in", "use", "order"]).any())


def _warn_of_doubts(table: Table, sites: pd.DataFrame, use: pd.Series, panel: pd.Series) -> None:
    unread = [c for c in ("order", "weight") if table.has(c) and sites[c].isna().all()]
    if unread and not sites["spsurvey"].any():
        warn(
            f"{table.name}: the column {listing(table.headers.get(c, c) for c in unread)} is taken "
            f"to describe the stream, and not the draw. To use it, map it to {listing(unread)} "
            "under columns in the plan."
        )
    if (legacy := use == "legacy").any():
        warn(
            f"{table.name}: {counted(legacy.sum(), 'legacy site')} taken as base sites. The "
            "estimate is unbiased only if they were first drawn at random."
        )
    if (panels := panel[sites["use"] == "base"].dropna()).nunique() > 1:
        warn(
            f"{table.name} has the panels {listing(panels.unique())}, which are imported "
            "as one season's sites. If they rotate, import each year's on its own."
        )
