"""The map of spawners or redds per mile."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.design.map import STATUSES, sites_on
from geoframe.display.maps import Layer, Map, SideBySide, Symbol
from geoframe.display.palette import GREEN, GREY, ORANGE, PINK, SKY, VERMILION
from geoframe.display.qgis import Rule, add_styles, among
from geoframe.display.setting import showing
from geoframe.display.units import converted, per_mile
from geoframe.errors import InputError, listing
from geoframe.escapement import density_classes as classes
from geoframe.escapement.figures import show_limits
from geoframe.escapement.prediction.evidence import LOOKS
from geoframe.escapement.results import SeasonResults
from geoframe.frame.map import reach_fields
from geoframe.frame.names import stream_column, streams_of

MOST_SEASONS = 9  # side by side

_ZERO_BY_RULE = {
    "assume_zero": Symbol("Assumed zero", "#50575e", 4, dashed=True),
    "non_target": Symbol("Non-target", "#9aa1a8", 4),
}
_NOT_COVERED = Symbol("Not sampled: no estimate", "#a8864f", 1.5, dashed=True)
_MISSED = {
    code: replace(STATUSES[code], colour="#3d454d", size=3.5, hollow=True)
    for code in ("denied", "inaccessible", "unqualified")
}
_NO_VALUE_OF_ITS_OWN = ("predicted", "stratum_average", "neighbour", "not_covered")
_PREDICTED_BASES = ("predicted", "stratum_average")
_BASES = {
    "walked": "Walked",
    "walked_scaled": "Walked, scaled to the stratum's estimate",
    "part_walked": "Partly walked; the rest has the stratum's average",
    "stratum_average": "The average of its stratum or group",
    "predicted": "Predicted, not counted",
    "index": "Index reach, counted all season",
    "supplemental": "Peak count, expanded by an index reach's ratio",
    "neighbour": "Not walked: its nearest neighbour's density",
    "mixed": "Several: see its segments",
    "assume_zero": "Assumed zero",
    "non_target": "Non-target",
    "not_covered": "Not sampled: no estimate",
}
_PLACE = {"segment_id": "Segment", "stream": "Stream", "stratum": "Stratum"}
_PREDICTION = {
    "predicted": "Predicted per mile",
    "predicted_lower": "Lower 95 %, per mile",
    "predicted_upper": "Upper 95 %, per mile",
}
_SEEN = {
    '"years_with_fish" > 0 AND "years_with_fish" = "years_walked"': Symbol(
        "Fish in every season walked", "#00563f", 3.9
    ),
    '"years_with_fish" > 0 AND "years_with_fish" < "years_walked"': Symbol(
        "Fish in some", GREEN, 3.9
    ),
    '"years_with_fish" = 0 AND "years_walked" > 0': Symbol("Fish in none", ORANGE, 3.9),
}
_LOOKS = {
    look: Symbol(words, colour, 11, soft=True)
    for (look, words), colour in zip(LOOKS.items(), (VERMILION, PINK, GREY, SKY), strict=True)
}
_EVIDENCE = {
    "reach_id": "Reach",
    "stream": "Stream",
    "years_walked": "Seasons walked",
    "years_with_fish": "Seasons with fish",
    "last_with_fish_year": "Fish last seen",
    "highest_fish_mile": "Highest fish, by the reach's mile",
    "empty_from_mile": "Empty from the reach's mile",
    "empty_to_mile": "Empty to the reach's mile",
    "look": "Why look",
}


def density_map(
    results: SeasonResults, subtitle: str, breaks: Sequence[float] | None = None
) -> Map:
    """Walked segments over the rest of the river, which is predicted or carries an average."""
    breaks = _breaks([results], breaks)
    with showing(results.units):
        if results.predictions is None:
            layers = [_averaged(results, breaks)]
        else:  # Wide bands go under the river, which they would hide.
            layers = [_unsure(results), _predicted(results, breaks)]
        if results.evidence is not None:
            walked, to_see = _evidence(results.evidence)
            layers = [to_see, *layers, walked]
        layers += [*_missed_sites(results.sites), _walked(results, breaks)]
        return Map(results.title, layers, subtitle)


def seasons_side_by_side(
    seasons: Sequence[SeasonResults], breaks: Sequence[float] | None = None
) -> SideBySide:
    """Seasons' maps in order of year, in the same classes and in the units of the first."""
    first = seasons[0]
    if len(kinds := {season.quantity for season in seasons}) > 1:
        raise InputError(f"The seasons are of {listing(sorted(kinds))}. Give seasons of one kind.")
    breaks, maps = _breaks(seasons, breaks), []
    for season in sorted(seasons, key=lambda season: season.options.get("year") or 0):
        total, lower, upper = season.estimates[["estimate", "lower", "upper"]].iloc[-1]
        fish = f"{season.options.get('species') or ''} {season.quantity}".strip()
        estimate = "no estimate" if pd.isna(total) else f"{total:,.0f} {fish}"
        estimate += f" ({show_limits(lower, upper)})" if pd.notna(upper) else ""
        spec = density_map(replace(season, units=first.units), "", breaks)
        title = f"{season.options.get('year') or season.title}: {estimate}"
        maps.append(replace(spec, title=title, layers=[one for one in spec.layers if one.shown]))
    return SideBySide(maps, "The seasons in the same classes. Only the bold lines were evaluated.")


def style_results(path: Path, results: SeasonResults) -> None:
    """Give the layers of a results file the map's styles, for QGIS."""
    breaks = _breaks([results], results.breaks)
    # The columns are per mile, so classes in another unit have to say theirs.
    unit = "" if results.units == "miles" else " per kilometre"

    def graded(
        value: str, symbols: Sequence[Symbol], of: str = "1", breaks: Sequence[float] = breaks
    ) -> list[Rule]:
        edges = [edge * per_mile(results.units) for edge in (0, *breaks)]
        ranges = [f"{value} > {low} AND {value} <= {high}" for low, high in pairwise(edges)]
        conditions = [f"{value} > {edges[-1]}", *ranges[::-1], f"{value} = 0"]
        return [
            (f"({of}) AND {condition}", replace(symbol, label=symbol.label + unit))
            for condition, symbol in zip(conditions, symbols, strict=True)
        ]

    def walked(column: str) -> list[Rule]:
        counted = "NOT " + among("basis", *_NO_VALUE_OF_ITS_OWN, *_ZERO_BY_RULE)
        by_rule = [(among("basis", basis), symbol) for basis, symbol in _ZERO_BY_RULE.items()]
        return [*graded(f'"{column}"', classes.walked_symbols(breaks), counted), *by_rule]

    unwalked = among("basis", *_NO_VALUE_OF_ITS_OWN)
    column = "density" if results.predictions is None else "predicted"
    kind = "Predicted" if _predicts(results) else "Average"
    thin = [replace(s, label=f"{kind}: {s.label}") for s in _thin_symbols(results, breaks)]
    no_estimate = (f'"{column}" IS NULL', _NOT_COVERED)
    rules: dict[str, list[Rule]] = {
        "sites": [(among("status", code), symbol) for code, symbol in STATUSES.items()],
        "segments": [*walked("density"), (unwalked, replace(_NOT_COVERED, label="No count"))],
        "reaches": [*graded(f'"{column}"', thin), no_estimate],
    }
    names, others = {"reaches": stream_column(results.reaches)}, {}
    if results.predictions is not None:
        names["predictions"] = stream_column(results.predictions)
        steps = _unsure_widths(results)[1]
        width, symbols = '"predicted_upper" - "predicted_lower"', classes.unsure_symbols(steps)
        symbols = [replace(s, label=f"Width of 95 % limits: {s.label}") for s in symbols]
        unsure = graded(width, symbols, among("basis", *_PREDICTED_BASES), steps)
        others["predictions", "How unsure"] = [*unsure, *walked("predicted")]
        rules["predictions"] = [*walked("predicted"), *graded('"predicted"', thin, unwalked)]
        rules["predictions"].append((among("basis", "not_covered"), _NOT_COVERED))
    if results.evidence is not None:
        names["evidence"] = stream_column(results.evidence)
        rules["evidence"] = [(among("look", look), symbol) for look, symbol in _LOOKS.items()]
        rules["evidence"] += [(f'"look" IS NULL AND {rule}', s) for rule, s in _SEEN.items()]
    add_styles(path, rules, names, others)


def _predicts(results: SeasonResults) -> bool:
    lines = results.predictions
    return lines is not None and bool((lines["basis"] == "predicted").any())


def _thin_symbols(results: SeasonResults, breaks: Sequence[float]) -> list[Symbol]:
    return (classes.predicted_symbols if _predicts(results) else classes.average_symbols)(breaks)


def _average_of(density: pd.Series, stratum: pd.Series) -> str:
    """What the averages of unwalked stream are taken over."""
    return "group" if density.round(6).groupby(stratum).nunique().max() > 1 else "stratum"


def _per_length(words: str) -> str:
    return converted(f"{words} per mile")[0]


def _classes(density: pd.Series, breaks: Sequence[float]) -> pd.Series:
    """The labels of densities per mile, whose `breaks` are in the units that are shown."""
    return classes.classify(density / per_mile(), breaks).fillna(_NOT_COVERED.label)


def _values(quantity: str) -> dict[str, str]:
    per = {"miles": "Habitat miles", "density": f"{quantity.capitalize()} per mile"}
    return per | {quantity: quantity.capitalize(), "basis": "Basis"}


def _walked(results: SeasonResults, breaks: Sequence[float]) -> Layer:
    segments = results.segments
    assert segments is not None
    own = segments[~segments["basis"].isin(_NO_VALUE_OF_ITS_OWN)].sort_values("density")
    by_rule = own["basis"].map({basis: symbol.label for basis, symbol in _ZERO_BY_RULE.items()})
    site_ids = own["site_id"] if "site_id" in own else sites_on(own, results.sites)
    lines = _in_words(own).assign(sites=site_ids, stream=streams_of(own, results.reaches))
    lines, in_part = _with_part_walks(lines, results)
    return Layer(
        _per_length(f"Survey sites: {results.quantity}"),
        lines,
        _classes(own["density"], breaks).mask(by_rule.notna(), by_rule).tolist(),
        [*classes.walked_symbols(breaks), *_ZERO_BY_RULE.values()],
        {"sites": "Site", **_PLACE, **_values(results.quantity), **in_part},
        searchable=True,
    )


def _with_part_walks(
    lines: gpd.GeoDataFrame, results: SeasonResults
) -> tuple[gpd.GeoDataFrame, dict[str, str]]:
    """Say which lines were walked only in part, how far, and what was found there."""
    columns = ["surveyed_miles", "best_coverage", results.quantity]
    walks = results.sites[results.sites["status"] == "surveyed"]
    walks = walks.reindex(columns=["segment_id", *columns]).groupby("segment_id").max()
    miles, coverage, found = (lines["segment_id"].map(walks[c]).astype(float) for c in columns)
    miles = miles.fillna(lines["miles"]) * coverage.fillna(1)
    in_part = miles < 0.99 * lines["miles"]
    expanded = in_part & ((found < 0.99 * lines[results.quantity]) | (coverage < 1))
    basis = lines["basis"].mask(in_part, "Walked in part")
    lines = lines.assign(
        basis=basis.mask(expanded, "Walked in part, and expanded to the whole segment"),
        miles_walked=miles.where(in_part),
        found=found.where(in_part & ~(coverage < 1)),
    )
    fields = {"miles_walked": "Miles walked", "found": f"{results.quantity.capitalize()} there"}
    return lines, fields if in_part.any() else {}


def _averaged(results: SeasonResults, breaks: Sequence[float]) -> Layer:
    segments, reaches = results.segments, results.reaches
    assert segments is not None
    assert reaches is not None
    borrowed = (segments["basis"] == "neighbour").any()
    # Walked reaches stay in it, under their bold lines, so that a stream's name can run along.
    unwalked = reaches["basis"].isin([*_NO_VALUE_OF_ITS_OWN, "part_walked", "mixed"])
    # What shows of a partly walked reach is the rest of it.
    partly = reaches["basis"] == "part_walked"
    shown = reaches["density"].mask(partly, reaches["unwalked_density"])
    fields = _values(results.quantity) | {"unwalked_density": "The rest, per mile"}
    kind = (
        "estimate"
        if borrowed
        else f"{_average_of(shown.where(unwalked), reaches['stratum'])} average"
    )
    return Layer(
        _per_length(f"Not walked: {kind}"),
        _in_words(reaches).assign(unwalked_density=shown.where(partly)),
        _classes(shown, breaks).tolist(),
        [*classes.average_symbols(breaks), _NOT_COVERED],
        reach_fields(reaches) | fields,
        background=True,
        along=stream_column(reaches),
    )


def _predicted(results: SeasonResults, breaks: Sequence[float]) -> Layer:
    """The walked lines stay in it, under their bold ones, so that a stream's name can run along."""
    lines = _named_lines(results)
    counted = ~lines["basis"].isin(_NO_VALUE_OF_ITS_OWN)
    kind = f"predicted {results.quantity}"
    if not _predicts(results):
        kind = f"{_average_of(lines['predicted'].mask(counted), lines['stratum'])} average"
    return Layer(
        _per_length(f"Not walked: {kind}"),
        _in_words(lines).assign(**{name: lines[name].mask(counted) for name in _PREDICTION}),
        _classes(lines["predicted"], breaks).tolist(),
        [*_thin_symbols(results, breaks), _NOT_COVERED],
        _PLACE | {"miles": "Habitat miles", "basis": "Basis"} | _PREDICTION,
        background=True,
        along="stream",
    )


def _unsure_widths(results: SeasonResults) -> tuple[pd.Series, tuple[float, ...]]:
    """The width of each prediction's limits, and their breaks in the units that are shown."""
    assert results.predictions is not None
    lines = results.predictions[results.predictions["basis"].isin(_PREDICTED_BASES)]
    width = lines["predicted_upper"] - lines["predicted_lower"]
    return width, classes.quartile_breaks(width / per_mile(results.units))


def _unsure(results: SeasonResults) -> Layer:
    width, breaks = _unsure_widths(results)
    lines = _named_lines(results).loc[width.index]
    return Layer(
        _per_length(f"How unsure: width of the 95 % limits, {results.quantity}"),
        lines,
        _classes(width, breaks).tolist(),
        classes.unsure_symbols(breaks),
        _PLACE | _PREDICTION,
        shown=False,
        background=True,
    )


def _named_lines(results: SeasonResults) -> gpd.GeoDataFrame:
    lines = results.predictions
    assert lines is not None
    return lines.assign(stream=streams_of(lines, results.reaches))


def _evidence(evidence: gpd.GeoDataFrame) -> list[Layer]:
    evidence = evidence.assign(look=evidence["look"].astype("str").map(LOOKS))
    walked, to_see = evidence[evidence["years_walked"] > 0], evidence.dropna(subset="look")
    always, sometimes, never = _SEEN.values()
    labels = np.select(
        [walked["years_with_fish"] == walked["years_walked"], walked["years_with_fish"] > 0],
        [always.label, sometimes.label],
        never.label,
    )
    layers = {
        "Reaches walked in any season": (walked, labels.tolist(), [always, sometimes, never]),
        "Reaches that need a look": (to_see, to_see["look"].tolist(), list(_LOOKS.values())),
    }
    return [Layer(name, *parts, _EVIDENCE, shown=False) for name, parts in layers.items()]


def _breaks(seasons: Sequence[SeasonResults], chosen: Sequence[float] | None) -> tuple[float, ...]:
    """In the units of the first season."""
    if chosen is not None:
        return classes.check_breaks(chosen)
    density = pd.concat(each.segments["density"] for each in seasons if each.segments is not None)
    return classes.choose_breaks(density / per_mile(seasons[0].units))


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
