"""The map of spawners or redds per mile."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.design.map import STATUSES, sites_on
from geoframe.display.maps import Layer, Map, Symbol
from geoframe.display.qgis import Rule, add_styles, among
from geoframe.display.units import in_units, per_mile
from geoframe.escapement import density_classes as classes
from geoframe.escapement.results import SeasonResults
from geoframe.frame.map import reach_fields
from geoframe.frame.names import streams_of

_ZERO_BY_RULE = {
    "assume_zero": Symbol("Assumed zero", "#50575e", 4, dashed=True),
    "non_target": Symbol("Non-target", "#9aa1a8", 4),
}
_NOT_COVERED = Symbol("Not sampled: no estimate", "#a8864f", 1.5, dashed=True)
_MISSED = {
    code: replace(STATUSES[code], colour="#3d454d", size=3.5, hollow=True)
    for code in ("denied", "inaccessible", "unqualified")
}
_NO_VALUE_OF_ITS_OWN = ("stratum_average", "neighbour", "not_covered")
_BASES = {
    "walked": "Walked",
    "walked_scaled": "Walked, scaled to the stratum's estimate",
    "part_walked": "Partly walked; the rest has the stratum's average",
    "stratum_average": "The stratum's average",
    "index": "Index reach, counted all season",
    "supplemental": "Peak count, expanded by an index reach's ratio",
    "neighbour": "Not walked: its nearest neighbour's density",
    "mixed": "Several: see its segments",
    "assume_zero": "Assumed zero",
    "non_target": "Non-target",
    "not_covered": "Not sampled: no estimate",
}


def density_map(
    results: SeasonResults, subtitle: str, breaks: Sequence[float] | None = None
) -> Map:
    """Walked segments over the reaches that carry their stratum's average."""
    quantity, units, unit = results.quantity, results.units, results.units.removesuffix("s")
    segments, reaches = in_units(results.segments, units), in_units(results.reaches, units)
    breaks = _breaks(segments["density"], breaks)
    values = {
        units: f"Habitat {units}",
        "density": f"{quantity.capitalize()} per {unit}",
        quantity: quantity.capitalize(),
        "basis": "Basis",
    }

    own = segments[~segments["basis"].isin(_NO_VALUE_OF_ITS_OWN)].sort_values("density")
    by_rule = own["basis"].map({basis: symbol.label for basis, symbol in _ZERO_BY_RULE.items()})
    site_ids = own["site_id"] if "site_id" in own else sites_on(own, results.sites)
    walked = Layer(
        f"Survey sites: {quantity} per {unit}",
        _in_words(own).assign(sites=site_ids, stream=streams_of(own, reaches)),
        classes.classify(own["density"], breaks).mask(by_rule.notna(), by_rule).tolist(),
        [*classes.walked_symbols(breaks), *_ZERO_BY_RULE.values()],
        {"sites": "Site", "segment_id": "Segment", "stream": "Stream", "stratum": "Stratum"}
        | values,
        searchable=True,
    )
    borrowed = (segments["basis"] == "neighbour").any()
    reaches = reaches[reaches["basis"].isin([*_NO_VALUE_OF_ITS_OWN, "part_walked", "mixed"])]
    # What shows of a partly walked reach is the rest of it.
    partly = reaches["basis"] == "part_walked"
    shown = reaches["density"].mask(partly, reaches["unwalked_density"])
    rest = Layer(
        f"Not walked: {'estimate' if borrowed else 'stratum average'} per {unit}",
        _in_words(reaches).assign(unwalked_density=shown.where(partly)),
        classes.classify(shown, breaks).fillna(_NOT_COVERED.label).tolist(),
        [*classes.average_symbols(breaks), _NOT_COVERED],
        reach_fields(reaches) | values | {"unwalked_density": f"The rest, per {unit}"},
        background=True,
    )
    return Map(results.title, [rest, *_missed_sites(results.sites), walked], subtitle)


def style_results(
    path: Path, segments: pd.DataFrame, breaks: Sequence[float] | None = None, units: str = "miles"
) -> None:
    """Give the layers of a results file their QGIS styles. `breaks` are per one of `units`."""
    breaks = _breaks(segments["density"] / per_mile(units), breaks)
    edges = [edge * per_mile(units) for edge in (0, *breaks)]
    ranges = [f'"density" > {low} AND "density" <= {high}' for low, high in pairwise(edges)]
    conditions = [f'"density" > {edges[-1]}', *ranges[::-1], '"density" = 0']
    counted = "NOT " + among("basis", *_NO_VALUE_OF_ITS_OWN, *_ZERO_BY_RULE)
    walked: list[Rule] = [
        (f"({counted}) AND {condition}", symbol)
        for condition, symbol in zip(conditions, classes.walked_symbols(breaks), strict=True)
    ]
    walked += [(among("basis", basis), symbol) for basis, symbol in _ZERO_BY_RULE.items()]
    walked += [(among("basis", *_NO_VALUE_OF_ITS_OWN), replace(_NOT_COVERED, label="No count"))]
    reaches = list(zip(conditions, classes.average_symbols(breaks), strict=True))
    add_styles(
        path,
        {
            "sites": [(among("status", code), symbol) for code, symbol in STATUSES.items()],
            "segments": walked,
            "reaches": [*reaches, ('"density" IS NULL', _NOT_COVERED)],
        },
    )


def _breaks(density: pd.Series, chosen: Sequence[float] | None) -> tuple[float, ...]:
    if chosen is None:
        return classes.choose_breaks(density)
    return classes.check_breaks(chosen)


def _in_words(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return lines.assign(basis=lines["basis"].replace(_BASES))


def _missed_sites(sites: pd.DataFrame) -> list[Layer]:
    if not isinstance(sites, gpd.GeoDataFrame):
        return []
    missed = sites[sites["status"].isin(list(_MISSED))]
    labels = missed["status"].map({code: symbol.label for code, symbol in _MISSED.items()})
    fields = {"site_id": "Site", "stratum": "Stratum", "status": "Status", "reason": "Reason"}
    return [
        Layer(
            "Sites not sampled",
            missed.assign(status=labels),
            labels.tolist(),
            list(_MISSED.values()),
            {column: heading for column, heading in fields.items() if column in missed},
            searchable=True,
        )
    ]
