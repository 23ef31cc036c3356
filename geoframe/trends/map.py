"""The map of where density changed between two seasons."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.display.formats import show_number
from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.units import per_mile, shown_units
from geoframe.frame.map import reach_fields, river_layer
from geoframe.frame.names import streams_of
from geoframe.trends.analysis import Analysis
from geoframe.trends.change import pair_sites
from geoframe.trends.frames import frame_numbers

# From the greatest fall to the greatest rise.
_COLOURS = ("#b35806", "#f1a340", "#b8bec4", "#67a9cf", "#2166ac")
_UNKNOWN = Symbol("No estimate in one season", "#a8864f", 1.5, dashed=True)


def change_map(found: Analysis) -> Map | None:
    """Sites walked in both seasons, over the difference between the two seasons' maps.

    Where the frame changed, that difference would partly be the frame's, and is not shown.
    """
    years = found.compared or ()
    seasons = {year: found.history.seasons[year] for year in years if year in found.history.seasons}
    frames = frame_numbers(seasons)
    if len(frames) < 2 or len({season.quantity for season in seasons.values()}) > 1:
        return None
    before, after = seasons.values()
    headings = {"before": str(before.year), "after": str(after.year), "change": "Change"}
    sites = _walked_twice(before.sites, after.sites)
    reaches = _reaches(before.reaches, after.reaches)
    one_frame = len(set(frames.values())) == 1
    if not one_frame and sites.empty:
        return None
    sites, reaches = (_in_shown_units(table) for table in (sites, reaches))
    step = _step(pd.concat([sites["change"], reaches["change"][: len(reaches) * one_frame]]))
    unit = f"change in {after.quantity} per {shown_units().removesuffix('s')}"
    layers = [river_layer(after.reaches)]
    if one_frame:
        labels, symbols = _classes(reaches["change"], step, 2.2)
        fields = reach_fields(reaches) | headings
        name = f"Estimated {unit}"
        layers = [Layer(name, reaches, labels, [*symbols, _UNKNOWN], fields, background=True)]
    if len(sites):
        sites = sites.assign(stream=streams_of(sites, after.reaches))
        fields = {"site_id": "Site", "stream": "Stream"} | headings
        classes = _classes(sites["change"], step, 6)
        layers.append(Layer(f"Walked in both: {unit}", sites, *classes, fields, searchable=True))
    return Map(f"Where density changed, {before.year} to {after.year}", layers)


def _walked_twice(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    if not all(isinstance(sites, gpd.GeoDataFrame) for sites in (before, after)):
        return pd.DataFrame({"change": []})
    before, after = (s[(s["status"] == "surveyed") & s["density"].notna()] for s in (before, after))
    match = pair_sites(before, after)
    sites = after[match >= 0].rename(columns={"density": "after"})
    sites["before"] = before["density"].to_numpy()[match[match >= 0]]
    return sites.assign(change=sites["after"] - sites["before"])


def _reaches(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each reach's predicted density or, unless both seasons have that, its unwalked average."""
    predicted = all("predicted_upper" in own for own in (before, after))
    column = "predicted" if predicted else "unwalked_density"
    first, second = (
        own.get(column, own["density"]).fillna(own["density"])
        for own in (before.set_index("reach_id"), after.set_index("reach_id"))
    )
    reaches = after.assign(before=after["reach_id"].map(first), after=second.array)
    return reaches.assign(change=reaches["after"] - reaches["before"])


def _in_shown_units(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**table.filter(["before", "after", "change"]) / per_mile())


def _step(change: pd.Series) -> float:
    """A round number, which parts the great changes from the small."""
    moved = change.abs()[change.abs() > 1e-9]
    return float(f"{moved.quantile(0.7):.1g}") if len(moved) else 1.0


def _classes(change: pd.Series, step: float, size: float) -> tuple[list[str], list[Symbol]]:
    great, small = show_number(step), show_number(step / 5)
    names = [f"Down over {great}", f"Down {small} to {great}", f"Within {small}"]
    names += [f"Up {small} to {great}", f"Up over {great}"]
    rank = np.sign(change) * ((change.abs() > step).astype(int) + (change.abs() > step / 5))
    labels = rank.map(dict(enumerate(names, -2))).fillna(_UNKNOWN.label)
    symbols = [Symbol(n, c, size, always=True) for n, c in zip(names, _COLOURS, strict=True)]
    return labels.tolist(), symbols[::-1]
