"""Segments for a handheld GPS or Google Earth: a waypoint at each end, and the line between."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import geopandas as gpd
import pandas as pd
import shapely

from geoframe.errors import warn
from geoframe.io.cells.text import distinct_names

# What Garmin's handhelds hold. They cut or drop the rest without a word.
_NAME_BYTES, _MOST_TRACKS, _MOST_TRACK_POINTS = 14, 200, 10_000
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# The name of each use's folder, and its colour as KML writes one: alpha, blue, green, red.
_USES = {
    "base": ("Base sites", "ff005ed5"),
    "census": ("Census reaches", "ffb27200"),
    "index": ("Index reaches", "ff739e00"),
    "over": ("Reserves", "ff42e4f0"),
    "alternate": ("Alternate segments", "ffe9b456"),
}


# Of a track, and of its lower and upper ends.
_Names = tuple[str, ...]


class _Walk(NamedTuple):
    name: str
    use: str
    description: str
    parts: list[list[tuple[str, str]]]  # longitude and latitude, going upstream

    @property
    def ends(self) -> dict[str, tuple[str, str]]:
        return {f"{self.name} lower": self.parts[0][0], f"{self.name} upper": self.parts[-1][-1]}


def write_gpx(sites: gpd.GeoDataFrame, path: Path) -> None:
    """Write a site list as GPX 1.1. What a handheld could not hold goes in numbered files."""
    walks = sorted(_walks(sites), key=lambda walk: walk.use in ("over", "alternate"))
    named = list(zip(walks, _handheld_names(walks), strict=True))
    starts = range(0, max(len(named), 1), _MOST_TRACKS)
    for number, start in enumerate(starts, 1):
        file = path if number == 1 else path.with_stem(f"{path.stem}_{number}")
        _write(_gpx(named[start : start + _MOST_TRACKS]), file)
    if len(starts) > 1:
        warn(
            f"A handheld GPS holds about {_MOST_TRACKS} tracks, so the {len(walks):,} segments are "
            f"in {len(starts)} GPX files, with the reserves last. Load one file at a time."
        )


def _gpx(named: list[tuple[_Walk, _Names]]) -> Element:
    root = Element(
        "gpx", version="1.1", creator="geoframe", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for walk, (_, *ends) in named:
        for name, (whole, (lon, lat)) in zip(ends, walk.ends.items(), strict=True):
            point = SubElement(root, "wpt", lat=lat, lon=lon)
            _texts(point, name=name, cmt=whole, desc=walk.description, type=walk.use)
    for walk, (name, *_) in named:
        track = SubElement(root, "trk")
        _texts(track, name=name, cmt=walk.name, desc=walk.description, type=walk.use)
        room = max(_MOST_TRACK_POINTS - 2 * len(walk.parts), 1)
        step = math.ceil(sum(map(len, walk.parts)) / room)
        for part in walk.parts:
            piece = SubElement(track, "trkseg")
            for lon, lat in [*part[:-1:step], part[-1]]:
                SubElement(piece, "trkpt", lat=lat, lon=lon)
    return root


def _handheld_names(walks: list[_Walk]) -> list[_Names]:
    """The names in full if a handheld can tell them all apart, and otherwise short ones."""
    whole = [(walk.name, *walk.ends) for walk in walks]
    cut = [
        {name.encode()[:_NAME_BYTES].decode(errors="ignore").strip().upper() for name in names}
        for names in ([walk.name for walk in walks], [end for walk in walks for end in walk.ends])
    ]
    fit = all(len(walk.name.encode()) <= _NAME_BYTES for walk in walks)
    if fit and [len(names) for names in cut] == [len(walks), 2 * len(walks)]:
        return whole
    short = _shortened([walk.name for walk in walks], _NAME_BYTES - len(" L"))
    return [(name, f"{name} L", f"{name} U") for name in short]


def _shortened(names: list[str], most_bytes: int) -> list[str]:
    """Distinct short names, each with its site's number whole.

    >>> _shortened(["North-Fork-Trask_001", "tributary_012", "tributary_012 alt 2"], 12)
    ['NFT_001', 'tribut_012', 'tribut_012a2']
    """
    parts = [re.split(r"([_-]?[0-9]*(?: alt [0-9]+)?)$", name, maxsplit=1)[:2] for name in names]
    numbers = [number.replace(" alt ", "a")[3 - most_bytes :] for _, number in parts]
    room = most_bytes - max(map(len, numbers))
    strata = sorted({stratum for stratum, _ in parts})
    brief = []
    for stratum in strata:
        words = re.findall(r"[^\W_]+", stratum)
        too_long = len(stratum) > room and len(words) > 1
        brief.append("".join(word[0] for word in words) if too_long else stratum)
    codes = dict(zip(strata, distinct_names(brief, room), strict=True))
    joined = (codes[stratum] + number for (stratum, _), number in zip(parts, numbers, strict=True))
    return distinct_names(joined, most_bytes)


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
