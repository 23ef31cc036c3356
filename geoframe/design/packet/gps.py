"""Segments for a handheld GPS or Google Earth: a waypoint at each end, and the line between."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import geopandas as gpd
import pandas as pd
import shapely

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# The name of each use's folder, and its colour as KML writes one: alpha, blue, green, red.
_USES = {
    "base": ("Base sites", "ff005ed5"),
    "census": ("Census reaches", "ffb27200"),
    "index": ("Index reaches", "ff739e00"),
    "over": ("Reserves", "ff42e4f0"),
    "alternate": ("Alternate segments", "ffe9b456"),
}


class _Walk(NamedTuple):
    name: str
    use: str
    description: str
    parts: list[list[tuple[str, str]]]  # longitude and latitude, going upstream

    @property
    def ends(self) -> dict[str, tuple[str, str]]:
        return {f"{self.name} lower": self.parts[0][0], f"{self.name} upper": self.parts[-1][-1]}


def write_gpx(sites: gpd.GeoDataFrame, path: Path) -> None:
    """Write a site list as GPX 1.1."""
    root = Element(
        "gpx", version="1.1", creator="geoframe", xmlns="http://www.topografix.com/GPX/1/1"
    )
    walks = list(_walks(sites))
    for walk in walks:
        for name, (lon, lat) in walk.ends.items():
            point = SubElement(root, "wpt", lat=lat, lon=lon)
            _texts(point, name=name, desc=walk.description, type=walk.use)
    for walk in walks:
        track = SubElement(root, "trk")
        _texts(track, name=walk.name, desc=walk.description, type=walk.use)
        for part in walk.parts:
            piece = SubElement(track, "trkseg")
            for lon, lat in part:
                SubElement(piece, "trkpt", lat=lat, lon=lon)
    _write(root, path)


def write_kml(sites: gpd.GeoDataFrame, title: str, path: Path) -> None:
    """Write a site list as KML 2.2, with a folder for each use."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _texts(document, name=title)
    for use, (_, colour) in _USES.items():
        style = SubElement(document, "Style", id=use)
        _texts(SubElement(style, "IconStyle"), color=colour, scale="0.7")
        _texts(SubElement(style, "LineStyle"), color=colour, width="4")
    for use, (heading, _) in _USES.items():
        if not (walks := list(_walks(sites[sites["use"] == use]))):
            continue
        folder = SubElement(document, "Folder")
        _texts(folder, name=heading)
        for walk in walks:
            lines = SubElement(_placemark(folder, walk.name, walk), "MultiGeometry")
            for part in walk.parts:
                points = " ".join(map(",".join, part))
                _texts(SubElement(lines, "LineString"), tessellate="1", coordinates=points)
            for name, end in walk.ends.items():
                point = SubElement(_placemark(folder, name, walk), "Point")
                _texts(point, coordinates=",".join(end))
    _write(root, path)


def _placemark(folder: Element, name: str, walk: _Walk) -> Element:
    mark = SubElement(folder, "Placemark")
    # Viewers read a description as HTML.
    text = walk.description.replace("&", "&amp;").replace("<", "&lt;")
    _texts(mark, name=name, description=text, styleUrl=f"#{walk.use}")
    return mark


def _walks(sites: gpd.GeoDataFrame) -> Iterator[_Walk]:
    for row in sites.to_crs(4326).itertuples():
        name = f"{row.site_id} alt {row.rank}" if row.use == "alternate" else row.site_id
        stream = "" if pd.isna(row.stream) else f"{row.stream}, "
        parts = [
            [(f"{lon:.6f}", f"{lat:.6f}") for lon, lat in shapely.get_coordinates(part)]
            for part in shapely.get_parts(row.geometry)
        ]
        yield _Walk(name, row.use, f"{stream}segment {row.segment_id}, {row.miles:.2f} mi", parts)


def _texts(parent: Element, **children: str) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = _NOT_XML.sub(" ", text)


def _write(root: Element, path: Path) -> None:
    indent(root, " ")
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
