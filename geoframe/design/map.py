"""The map of a draw: base sites and reserves, their panels, and what became of them."""

import re
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.display import palette
from geoframe.display.maps import INK, Layer, Map, Symbol
from geoframe.display.qgis import OTHERWISE, add_styles, among
from geoframe.frame.map import frame_map, river_layer, stratum_rules
from geoframe.frame.names import stream_column, streams_of
from geoframe.io.cells.text import as_text

USES = {
    "base": Symbol("Base site", palette.VERMILION, 5),
    "over": Symbol("Reserve", INK, 3.5, hollow=True),
    "census": Symbol("Census reach", palette.BLUE, 5, shape="square"),
    "index": Symbol("Index reach", palette.GREEN, 5, shape="triangle"),
}
STATUSES = {
    "surveyed": Symbol("Surveyed", palette.BLUE, 5),
    "assume_zero": Symbol("Assumed zero", palette.SKY, 5, shape="square"),
    "non_target": Symbol("Non-target", palette.GREY, 5, shape="diamond"),
    "denied": Symbol("Access denied", palette.VERMILION, 5, shape="cross"),
    "inaccessible": Symbol("Inaccessible", palette.ORANGE, 5, shape="triangle"),
    "unqualified": Symbol("Unqualified", palette.PINK, 5, shape="diamond"),
    "not_needed": Symbol("Not needed", palette.GREY, 3.5, hollow=True),
}
_NO_STATUS = Symbol("No status yet", INK, 3.5, hollow=True, shape="square")
_TO_WALK = Symbol("Of a site", "#23415a", 3.5)
_IN_RESERVE = Symbol("Of a reserve", "#6f8799", 2.5, dashed=True)
_MOST_PANELS = 8
_SITE_FIELDS = {
    "site_id": "Site",
    "stream": "Stream",
    "stratum": "Stratum",
    "use": "Use",
    "order": "Order",
    "panel": "Panel",
    "status": "Status",
    "reason": "Reason",
    "segment_id": "Segment",
    "segment_miles": "Miles to walk",
    "place": "Latitude, longitude",
}


def draw_map(
    sites: gpd.GeoDataFrame,
    segments: gpd.GeoDataFrame,
    reaches: gpd.GeoDataFrame,
    title: str,
    subtitle: str,
) -> Map:
    """Sites on their segments. They are shown by `status` if they have one, else by panel."""
    degrees = sites.geometry.to_crs(4326)
    sites = sites.assign(
        place=[f"{y:.5f}, {x:.5f}" for x, y in zip(degrees.x, degrees.y, strict=True)],
        stream=streams_of(sites, reaches),
    )
    reserve = sites["use"] == "over"
    has_status = "status" in sites and bool(sites["status"].notna().any())
    waiting = reserve
    if has_status:
        waiting = reserve & (sites["status"].isna() | (sites["status"] == "not_needed"))
    has_panels = "panel" in sites and sites["panel"][~reserve].nunique() > 1
    in_use = sites[~waiting]

    def points(name: str, rows: gpd.GeoDataFrame, labels: pd.Series, *symbols: Symbol) -> Layer:
        fields = {key: heading for key, heading in _SITE_FIELDS.items() if key in rows}
        shown = rows.assign(use=_labels(rows["use"], USES))
        if has_status:
            shown["status"] = _labels(rows["status"], STATUSES)
        return Layer(name, shown, labels.tolist(), symbols, fields, searchable=True, named=True)

    views = []
    if has_status:
        labels = _labels(in_use["status"], STATUSES).fillna(_NO_STATUS.label)
        views.append(points("Sites by status", in_use, labels, *STATUSES.values(), _NO_STATUS))
    if has_panels:
        labels = _panel_labels(in_use)
        symbols = palette.category_symbols(sorted(set(labels), key=_panel_order), 5)
        views.append(points("Sites by panel", in_use, labels, *symbols))
    if not views:
        views.append(points("Sites", in_use, _labels(in_use["use"], USES), *USES.values()))
    spare = points("Reserves", sites[waiting], _labels(sites["use"][waiting], USES), USES["over"])

    strata = replace(frame_map(reaches).layers[0], shown=False, searchable=False)
    return Map(
        title,
        [
            river_layer(reaches),
            *([strata] if reaches["stratum"].nunique() > 1 and len(reaches) < 5000 else []),
            _segment_layer(segments.assign(stream=streams_of(segments, reaches)), sites, in_use),
            spare,
            *(replace(view, shown=False) for view in views[1:]),
            views[0],
        ],
        subtitle,
    )


def style_draw(path: Path, reaches: pd.DataFrame) -> None:
    """Give the layers of a draw file their QGIS styles."""
    add_styles(
        path,
        {
            "sites": [(among("use", use), symbol) for use, symbol in USES.items()],
            "segments": [(OTHERWISE, replace(_TO_WALK, label="Segment"))],
            "reaches": stratum_rules(reaches),
        },
        {"sites": "site_id", "reaches": stream_column(reaches)},
    )


def _labels(codes: pd.Series, symbols: dict[str, Symbol]) -> pd.Series:
    return codes.astype(object).map({code: symbol.label for code, symbol in symbols.items()})


def _panel_labels(sites: pd.DataFrame) -> pd.Series:
    """Each site's panel, or its panel's cycle where there are too many to tell apart."""
    panel = as_text(sites["panel"])
    labels = "Panel " + panel
    if panel.nunique() > _MOST_PANELS:
        cycle = panel.str.extract(r"(\d+)", expand=False)
        labels = ("Every " + cycle + " years").replace("Every 1 years", "Every year")
    return labels.where(sites["use"].isin(["base", "over"]), _labels(sites["use"], USES)).fillna(
        "No panel"
    )


def _panel_order(label: str) -> tuple[bool, list[int], str]:
    """Shorter cycles first, and fixed reaches last."""
    numbers = [int(number) for number in re.findall(r"\d+", label)]
    return not label.startswith(("Panel", "Every")), numbers, label


def _segment_layer(segments: gpd.GeoDataFrame, sites: pd.DataFrame, in_use: pd.DataFrame) -> Layer:
    segments = segments[segments["segment_id"].isin(sites["segment_id"])]
    walked = segments["segment_id"].isin(in_use["segment_id"])
    return Layer(
        "Segments",
        segments.assign(sites=sites_on(segments, sites)),
        walked.map({True: _TO_WALK.label, False: _IN_RESERVE.label}).tolist(),
        [_TO_WALK, _IN_RESERVE],
        {"segment_id": "Segment", "sites": "Sites", "stream": "Stream", "miles": "Miles"},
    )


def sites_on(segments: pd.DataFrame, sites: pd.DataFrame) -> pd.Series:
    """The ids of the sites on each segment, as a list in text."""
    return segments["segment_id"].map(sites.groupby("segment_id")["site_id"].agg(", ".join))
