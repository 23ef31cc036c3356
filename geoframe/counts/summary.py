"""Peaks, fish-days, spawners and redds for each stream, species and year."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from geoframe.counts.assumptions import for_live_counts, for_visible_redds
from geoframe.counts.curves import Curves, trace_curves
from geoframe.counts.daily import curves_with, daily_counts, warn_of_missing_zeros
from geoframe.counts.multipliers import ByName, by_name
from geoframe.counts.options import MAX_MISSED_SHARE, SummaryOptions
from geoframe.counts.redds import FLAGGED_COLUMNS, redd_life_of, sum_new_redds
from geoframe.counts.streams import read_stream_visits
from geoframe.counts.timing import missed_share
from geoframe.errors import InputError, warn
from geoframe.io.options import validated
from geoframe.io.tables.accounts import recorded_accounts
from geoframe.io.tables.table import TableSource, read_table
from geoframe.stats.intervals import limits

TABLE_KEYS = ("visits", "zeros", "residence_days", "flagged_redds")
COLUMNS = [
    *("site_id", "species", "year", "visits", "peak_live", "peak_total"),
    *("fish_days", "spawners", "lower", "upper", "note"),
]

_LONG_GAP_DAYS = 20


@dataclass(frozen=True, eq=False)
class Summary:
    """The table that `summarize_counts` gives, and the curves behind it."""

    table: pd.DataFrame
    curves: list[Curves]


def summarize_counts(
    visits: TableSource,
    *,
    residence_days: ByName | TableSource | None = None,
    residence_days_se: ByName | None = None,
    residence_days_low: ByName | None = None,
    residence_days_high: ByName | None = None,
    observer_efficiency: ByName = 1.0,
    observer_efficiency_se: ByName | None = None,
    tail: float | str | None = None,
    zeros: TableSource | None = None,
    curve: Literal["trapezoid", "gaussian"] = "trapezoid",
    same_day: Literal["mean", "max", "sum"] | None = None,
    species: str | None = None,
    year: int | None = None,
    redd_life_days: ByName | None = None,
    redd_life_days_se: ByName | None = None,
    flagged_redds: TableSource | None = None,
    min_visits: int = 2,
    season_start: str | date | None = None,
    season_end: str | date | None = None,
    max_gap_days: float | None = None,
    max_long_gaps: int | None = None,
) -> pd.DataFrame:
    """Give each stream, species and year its peaks, fish-days and spawners, with an interval.

    Fish-days are the area under the curve of live counts, and spawners are fish-days over
    residence time. The interval is from the Gaussian curve of Millar, McKechnie and Jordan (2012).
    Each option that is a number may also be a mapping, with a number for each species.

    Parameters
    ----------
    visits
        A path or a table with `date` and any of `live`, `dead`, `jacks`, `new_redds` and
        `visible_redds`. `site_id`, `species`, `efficiency`, `coverage` and `exclude` are optional.
    residence_days
        How long a fish lives in the stream: 11.3, for Oregon coho, unless given. Or a table with
        `residence_days`, by any of `site_id`, `species` and `year`, and optionally `low`, `high`
        and `standard_error`.
    residence_days_se, observer_efficiency_se, redd_life_days_se
        Standard errors, which enter the intervals.
    residence_days_low, residence_days_high
        A range of residence times, which gives a range of spawners.
    observer_efficiency
        The share of the fish present that is seen, on visits with no `efficiency` of their own.
    tail
        How many days beyond the visits a zero is assumed, or ``"residence"``,
        ``"half_residence"`` or ``"none"``. Unless given, 7 days for fish and one life for redds.
    zeros
        A table of the dates of assumed zeros, `start` and `end`, which replace the tail.
    curve
        Whether the area is that of the trapezoids or of the Gaussian.
    same_day
        What to do with two counts on one day, which are otherwise refused.
    species, year
        Take only these. ``species="all"`` pools the species.
    redd_life_days, flagged_redds
        The redd life, or the table to measure it from, for a curve of visible redds.
    min_visits, season_start, season_end, max_gap_days, max_long_gaps
        What a curve needs to give spawners, as for `area_under_curve`.

    Returns
    -------
    pandas.DataFrame
        A row a curve: `site_id`, `species`, `year`, `visits`, `peak_live`, `peak_total`,
        `fish_days`, `spawners`, `lower`, `upper` and `note`, and then the further columns that
        the manual lists.

    Examples
    --------
    >>> dates = pd.date_range("2025-12-10", periods=6, freq="7D")
    >>> visits = pd.DataFrame({"date": dates, "live": [0, 12, 41, 30, 7, 0]})
    >>> counts = summarize_counts(visits, residence_days=10)
    >>> counts[["year", "peak_live", "fish_days", "spawners"]].values.tolist()
    [[2025.0, 41.0, 630.0, 63.0]]
    """
    given = {key: value for key, value in locals().items() if value is not None}
    tables = [key for key in TABLE_KEYS if key in given and _is_table(key, given[key])]
    sources = {key: given.pop(key) for key in tables}
    with recorded_accounts():
        return summarize(validated(SummaryOptions, given, "The options", "", None), sources).table


def summarize(options: SummaryOptions, sources: Mapping[str, TableSource]) -> Summary:
    """`summarize_counts`, with the tables of `TABLE_KEYS` as `sources`."""
    timed = "residence_days" in {*sources, *options.model_fields_set}
    visits, keys = read_stream_visits(sources["visits"], options, timed=timed)
    counted = [column for column in ("live", "new_redds", "visible_redds") if _has(visits, column)]
    for column in counted:
        warn_of_missing_zeros(visits, column)
    days = visits.drop_duplicates(["curve", "day"]).groupby("curve")["date"]
    parts = [keys, days.agg(visits="size", first_visit="min", last_visit="max")]
    parts.append(_peaks(visits, keys, options))
    curves, notes = [], []
    if "live" in counted:
        fish, own, rows = curves_with(visits, keys, "live")
        live = trace_curves(fish, "live", own, for_live_counts(options, own, sources))
        parts.append(_spawners(live, fish).set_axis(rows))
        notes += [note.set_axis(rows) for note in _notes(live)]
        curves.append(live)
    if "new_redds" in counted:
        redds, own, rows = curves_with(visits, keys, "new_redds")
        sums = sum_new_redds(redds, own, options.rules(), options.same_day)[0].set_axis(rows)
        parts.append(sums[["redds", "redds_added"]])
        notes.append("no redds, having " + sums["reason"])
    if "visible_redds" in counted and (options.redd_life_days or "flagged_redds" in sources):
        redds, own, rows = curves_with(visits, keys, "visible_redds")
        measured = _measured_life(sources, own)
        assumptions = for_visible_redds(options, own, sources, measured)
        visible = trace_curves(redds, "visible_redds", own, assumptions)
        parts.append(_redds_by_curve(visible).set_axis(rows))
        notes += [("redd curve: " + note).set_axis(rows) for note in _notes(visible)]
        curves.append(visible)
    elif counted == ["visible_redds"]:
        warn("Visible redds give only their peak. For a season's redds, give redd_life_days.")
    table = pd.concat(parts, axis=1).assign(note=_joined(notes, keys.index))
    table["year"] = table["year"].astype(int)
    return Summary(
        table.reindex(columns=[*COLUMNS, *table.columns.difference(COLUMNS, False)]), curves
    )


def _is_table(key: str, value: object) -> bool:
    by_name = isinstance(value, Mapping) and "path" not in value
    return key != "residence_days" or not (by_name or isinstance(value, Real))


def _has(visits: pd.DataFrame, column: str) -> bool:
    return bool(visits[column].notna().any())


def _peaks(visits: pd.DataFrame, keys: pd.DataFrame, options: SummaryOptions) -> pd.DataFrame:
    efficiency = by_name("observer_efficiency", options.observer_efficiency, keys)

    def daily(column: str) -> pd.DataFrame:
        counts = daily_counts(visits, column, options.same_day, efficiency)
        return counts.set_index(["curve", "day"])[["count", "expanded"]]

    live = daily("live")
    kinds = {"live": live, "total": live.add(daily("dead"), fill_value=0)}
    further = {"jacks": "jacks", "redds": "visible_redds"}
    kinds |= {kind: daily(column) for kind, column in further.items() if _has(visits, column)}
    peaks = {}
    for kind, counts in kinds.items():
        highest = counts.groupby("curve").max()
        peaks[f"peak_{kind}"], peaks[f"expanded_peak_{kind}"] = (
            highest["count"],
            highest["expanded"],
        )
    return pd.DataFrame(peaks)


def _interval(curves: Curves) -> pd.DataFrame:
    """The standard error of each total, with those of its multipliers, and its 95 % limits."""
    table, life, efficiency = curves.table, curves.assumptions.life, curves.efficiency()
    total = table["total"].to_numpy()
    of_curve = (table["standard_error"].to_numpy() / life.value) ** 2
    variance = of_curve + total**2 * (life.cv**2 + efficiency.cv**2)
    # Satterthwaite's degrees of freedom, where only the curve's part is from few values.
    degrees = table["degrees"].to_numpy() * (variance / np.fmax(of_curve, 1e-12)) ** 2
    lower, upper = limits(total, np.sqrt(variance), degrees.clip(1, 1e6), "log")
    # Straight lines cut off a peak that fell in a gap, or a tail beyond the visits. Where the
    # fitted curve lies outside the limits, they reach to its own.
    fitted = table["fitted_area"].to_numpy() / life.value
    apart = (fitted < lower) | (fitted > upper)
    own_lower, own_upper = limits(fitted, np.sqrt(variance), degrees.clip(1, 1e6), "log")
    lower = np.where(apart, np.fmin(lower, own_lower), lower)
    upper = np.where(apart, np.fmax(upper, own_upper), upper)
    # A range of residence times stands in for a standard error where there is none.
    ranged = life.standard_error == 0
    return pd.DataFrame(
        {
            "standard_error": np.sqrt(variance),
            "lower": lower * np.where(ranged, life.value / life.high, 1),
            "upper": upper * np.where(ranged, life.value / life.low, 1),
        }
    )


def _spawners(live: Curves, visits: pd.DataFrame) -> pd.DataFrame:
    table, life = live.table, live.assumptions.life
    columns = {
        "fish_days": table["area"],
        "raw_fish_days": table["raw_area"],
        "residence_days": life.value,
        "spawners": table["total"],
        **_interval(live),
        "bracketed": np.where(table["open_at_start"] | table["open_at_end"], "no", "yes"),
    }
    if (life.low < life.high).any():
        columns["spawners_low"] = table["total"] * life.value / life.high
        columns["spawners_high"] = table["total"] * life.value / life.low
    if _has(visits, "jacks"):
        jacks = trace_curves(visits, "jacks", table[["site_id"]], live.assumptions).table
        columns |= {"jack_days": jacks["area"], "jacks": jacks["total"]}
    return pd.DataFrame(columns)


def _measured_life(sources: Mapping[str, TableSource], keys: pd.DataFrame) -> pd.DataFrame | None:
    if "flagged_redds" not in sources:
        return None
    species = keys["species"].dropna().unique()
    if len(species) > 1:
        raise InputError(
            "flagged_redds gives the redd life of one species. Choose it with --species, or give "
            "redd_life_days for each."
        )
    table = read_table(sources["flagged_redds"], "flagged redds", FLAGGED_COLUMNS)
    return redd_life_of(table, None, next(iter(species), None))


def _redds_by_curve(visible: Curves) -> pd.DataFrame:
    bounds = _interval(visible)[["lower", "upper"]].add_prefix("redds_by_curve_")
    table = visible.table
    return pd.DataFrame({"redd_days": table["area"], "redds_by_curve": table["total"], **bounds})


def _notes(curves: Curves) -> list[pd.Series]:
    """What a reader should know of each curve. Each is missing where it does not apply."""
    table = curves.table

    def note(words: str, applies: pd.Series) -> pd.Series:
        return pd.Series(words, table.index, dtype="str").where(applies)

    no_fit = table["reason"].isna() & (table["unfitted"] != "") & (table["peak"] > 0)
    fell_back = table["fitted_area"].isna() & (curves.assumptions.options.curve == "gaussian")
    return [
        "no estimate, having " + table["reason"],
        note(
            "no estimate, having no residence time", pd.Series(curves.assumptions.life.value).isna()
        ),
        note("none seen, so no interval", table["peak"] == 0),
        note("not bracketed: the run had begun by the first visit", table["open_at_start"]),
        note("not bracketed: the run went on after the last visit", table["open_at_end"]),
        note("its visits miss part of the run seen at other sites", _missed(curves)),
        note("no interval: ", no_fit) + table["unfitted"],
        note("no Gaussian fits, so the area is the trapezoid's", no_fit & fell_back),
    ]


def _missed(curves: Curves) -> pd.Series:
    """Which curves' visits miss the run of their species and year, as the others saw it."""
    table, missed = curves.table, np.zeros(len(curves.table))
    run = table.groupby(["species", "year"], dropna=False).ngroup().to_numpy()
    for _, counts in curves.counts.groupby(run[curves.counts["curve"]]):
        rows, curve = np.unique(counts["curve"], return_inverse=True)
        zeros = table["start"].to_numpy()[rows], table["end"].to_numpy()[rows]
        missed[rows] = missed_share(counts.assign(curve=curve), np.zeros(len(rows), int), zeros)
    # Streams differ in their timing, so one whose own run was seen to rise and fall is passed.
    gaps = curves.counts.groupby("curve")["day"].diff().groupby(curves.counts["curve"]).max()
    doubtful = table["open_at_start"] | table["open_at_end"] | (table["peak"] == 0)
    doubtful |= gaps > _LONG_GAP_DAYS
    return doubtful & (missed > MAX_MISSED_SHARE) & table["reason"].isna()


def _joined(notes: list[pd.Series], rows: pd.Index) -> pd.Series:
    joined = pd.Series("", rows, dtype="str")
    for note in notes:
        joined += (note + "; ").reindex(rows).fillna("")
    return joined.str.removesuffix("; ")
