"""The report of a season of radio tags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.display.figures import new_figure
from geoframe.display.formats import show_number
from geoframe.display.maps import Map
from geoframe.display.page import Block, Page, Section
from geoframe.display.provenance import repeat_section
from geoframe.display.units import converted, per_mile, shown_notes, shown_units
from geoframe.errors import counted
from geoframe.io.output.writers import with_longitude_latitude
from geoframe.io.tables.accounts import Account, accounts_table
from geoframe.stats.estimate import Estimate
from geoframe.telemetry.map import FATE_NAMES, FATE_SYMBOLS, fate_map
from geoframe.telemetry.results import Tracking
from geoframe.telemetry.shares import SHARE_COLUMNS


@dataclass(frozen=True, eq=False)
class TelemetryResults:
    """Everything that the report says.

    Attributes
    ----------
    total, source
        The total that was split, if any, and words that say where it is from.
    parts
        The partition, or the shares alone without a total. None if no tag spawned.
    reaches
        With `group`, `density` and `spawners` if a total was split.
    accounts
        What became of each input's rows.
    inputs
        The SHA-256 of each input file, by name.
    carcasses
        Those of the mark-recapture study that gave the total, where they have places.
    """

    title: str
    tracking: Tracking
    total: Estimate | None
    source: str
    parts: pd.DataFrame | None
    reaches: gpd.GeoDataFrame
    warnings: Sequence[str]
    accounts: Sequence[Account]
    options: Mapping[str, Any]
    inputs: Mapping[str, str]
    carcasses: gpd.GeoDataFrame | None = None


def telemetry_headline(results: TelemetryResults) -> str:
    """The fates, and the total that they split."""
    fates, total = f"{results.tracking.summary()}.", results.total
    if results.parts is None:
        return fates
    if total is None:
        return f"{fates} No total was given, so the spawners' shares stand alone."
    interval = f" (95 % interval {total.lower:,.0f} to {total.upper:,.0f})"
    return (
        f"{fates} A total of {total.estimate:,.0f} spawners{interval * (total.lower < total.upper)}"
        f", {results.source}, is split by where {counted(results.parts['count'].sum(), 'tag')} "
        f"spawned."
    )


def residence_sentence(residence: Estimate) -> str:
    """The mean residence time, and the test of the sexes."""
    fish, p = residence.table["fish"].iloc[-1], residence.details["p_value"]
    if not fish:
        return "No residence time: no spawner's arrival and end were both pinned down."
    text = f"Residence time was {residence.estimate:.1f} days"
    if fish > 1:
        text += f" (95 % interval {residence.lower:.1f} to {residence.upper:.1f})"
    text += f", from {counted(fish, 'fish', 'fish')}."
    if np.isnan(p):
        return f"{text} There are too few to compare the sexes."
    return (
        f"{text} The sexes {'differ' if p < 0.05 else 'do not differ significantly'} (Welch's t = "
        f"{residence.details['t']:.2f}, {residence.details['degrees_of_freedom']:.1f} df, "
        f"{'p < 0.001' if p < 0.001 else f'p = {p:.3f}'})."
    )


def fate_table(tracking: Tracking) -> pd.DataFrame:
    """Tags by fate, sex and stratum, for reading."""
    return tracking.fate_table().replace({"fate": FATE_NAMES})


def partition_table(parts: pd.DataFrame) -> pd.DataFrame:
    """The partition, or the shares alone, for reading."""
    table = parts[["group"]].assign(tags=parts["count"], percent=100 * parts["share"])
    if "estimate" in parts:
        numbers = parts[["estimate", "standard_error", "lower", "upper", "miles"]]
        table = table.join(numbers).assign(per_mile=parts["density"])
    else:
        table = table.assign(lower=100 * parts["share_lower"], upper=100 * parts["share_upper"])
    return table.join(parts.filter(["meets_goal"]))


def telemetry_tables(results: TelemetryResults) -> dict[str, pd.DataFrame]:
    """The tables of results, by the names of their files."""
    tracking = results.tracking
    fixes = with_longitude_latitude(tracking.fixes)
    return {
        "fates": with_longitude_latitude(tracking.fates),
        "fate_table": tracking.fate_table(),
        "snapped_fixes": fixes,
        "doubtful_fixes": fixes[fixes["problem"].notna()].sort_values(["input", "row"]),
        "residence": tracking.residence().table,
        "partition": pd.DataFrame(columns=SHARE_COLUMNS)
        if results.parts is None
        else results.parts,
    }


def results_map(results: TelemetryResults) -> Map:
    """The season's fate map."""
    tracking = results.tracking
    drawn = tracking.fates, tracking.routes, results.reaches
    others = tracking.receivers, tracking.fixes, results.carcasses
    return fate_map(*drawn, results.title, telemetry_headline(results), *others)


def telemetry_page(results: TelemetryResults) -> Page:
    """The report."""
    tracking = results.tracking
    residence = tracking.residence()
    fates = pd.DataFrame(tracking.fates).replace({"fate": FATE_NAMES})
    fates["reason"] = shown_notes(fates["reason"] + (" In doubt: " + fates["doubt"]).fillna(""))
    each = ["tag_id", "sex", "fate", "reason", "stratum", "travelled_miles", "range_miles"]
    doubtful = pd.DataFrame(tracking.fixes).dropna(subset="problem").sort_values(["input", "row"])
    doubtful = doubtful[["input", "row", "tag_id", "date", "problem", "moved_metres"]]
    sections = [
        Section("Where the tags spawned", _partition_blocks(results)),
        Section("Map", [results_map(results)]),
        Section("Warnings", [list(results.warnings) or "None."]),
        Section(
            "Fates by sex and stratum",
            [
                "A spawner counts where it spawned, and any other tag where it was last placed.",
                fate_table(tracking),
                _journeys(tracking),
            ],
        ),
        Section("Residence time", _residence_blocks(residence)),
        Section("Each tag", [fates[each]]),
        Section("Doubtful fixes", [doubtful if len(doubtful) else "None."]),
        Section("Rows read", [accounts_table(results.accounts)]),
        Section("Methods", _methods(results)),
        repeat_section(results.options, results.inputs),
    ]
    return Page(results.title, telemetry_headline(results), sections)


def _partition_blocks(results: TelemetryResults) -> list[Block]:
    if results.parts is None:
        return ["No tag is known to have spawned in a known place."]
    goal = results.options["goal"]
    unit = "points" if results.options["goal_in"] == "points" else "% of the share"
    return [
        partition_table(results.parts),
        *([f"The goal is each share within ±{100 * goal:g} {unit}."] if goal else []),
        "Lower and upper are 95 % limits. Only tags that spawned count. A group where none did "
        "may still hold fish, up to its upper limit.",
        "The limits are widened by the fish whose fate or place is in doubt. They also allow "
        "for fish that were counted in water that they were only passing, an error that runs "
        "downstream, the more so the rarer the searches.",
    ]


def _residence_blocks(residence: Estimate) -> list[Block]:
    if np.isnan(residence.estimate):
        return [residence_sentence(residence)]
    return [residence_sentence(residence), residence.table]


def _journeys(tracking: Tracking) -> Block:
    """Every fish's river mile through the season, a line a fate with gaps between fish."""
    figure, axes = new_figure("Each fish's river mile while alive, by its fate.", width=8, height=4)
    fixes = tracking.fixes
    fixes = pd.DataFrame(fixes[fixes["alive"] & fixes["problem"].isna()])
    fixes = fixes.assign(date=fixes["date"].dt.normalize()).drop_duplicates(["tag_id", "date"])
    fate = fixes["tag_id"].map(tracking.fates.set_index("tag_id")["fate"])
    gaps = fixes.drop_duplicates("tag_id", keep="last").assign(river_mile=np.nan)
    track = pd.concat([fixes, gaps]).sort_index(kind="stable")
    for name, symbol in FATE_SYMBOLS.items():
        if len(own := track[fate[track.index].to_numpy() == name]):
            width, alpha = (0.6, 0.45) if name == "spawned" else (1.1, 1.0)
            style: dict[str, Any] = {"color": symbol.colour, "linewidth": width, "alpha": alpha}
            place = own["river_mile"] * per_mile()
            axes.plot(own["date"], place, ".-", ms=2, label=symbol.label, **style)
    axes.set_ylabel(converted("Miles from the mouth")[0])
    if axes.lines:
        axes.tick_params("x", labelsize=8, labelrotation=20)
        axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _how_to_use(residence: Estimate) -> list[str]:
    if np.isnan(residence.estimate):
        return []
    return [
        "To use the residence time in the area under the curve, set residence_days = "
        f"{residence.estimate:.1f} under [estimate] in the plan."
    ]


def _methods(results: TelemetryResults) -> list[Block]:
    rules, fixes = results.options, results.tracking.fixes
    mouth = results.tracking.mouths.to_crs(4326).iloc[0]
    moved = fixes["moved_metres"][fixes["problem"].isna()]
    began = results.tracking.spawning_from
    season = f", and not before {began}" if began else ""
    return [
        f"Of {counted(len(fixes), 'fix', 'fixes')}, {len(moved):,} were put on the river, each at "
        f"the nearest place on a line; the median move was {show_number(moved.median())} m. River "
        f"{shown_units()} run from the mouth at longitude {mouth.x:.4f}, latitude {mouth.y:.4f}. "
        "If the mouth is elsewhere, give it as mouths under [frame], since the fates depend on it. "
        "Distance follows the shortest way between a fish's fixes while it was alive, and range "
        "is the length of river that those ways cover.",
        "A fish spawned where it was seen spawning, else where it held after its last swim "
        f"upstream, if that was for {rules['hold_days']:g} days within {rules['hold_miles']:g} "
        f"miles of one spot, after its first {rules['recovery_days']:g} days{season}. Residence "
        "time is its days alive there, with arrival and death put halfway between fixes. The tags "
        "table calls "
        f"{counted(results.tracking.fates['overridden'].sum(), 'fate')}.",
        *_how_to_use(results.tracking.residence()),
        "Shares have Wilson's interval, and parts of the total have Goodman's (1960) variance. "
        "They assume that tagged fish spread like the rest, and are as easily heard everywhere. "
        "A group's part is spread evenly over its habitat miles.",
    ]
