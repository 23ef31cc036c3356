"""Index and supplemental surveys: the table that lists them, and their peak counts."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from geoframe.design.status.tables import read_surveyed_miles
from geoframe.errors import InputError, check_choice, check_positive, listing, warn
from geoframe.escapement.index.pieces import stream_key
from geoframe.escapement.tables import read_miles, read_stratum, reject_no_miles
from geoframe.io.tables.table import Table

USES = ("index", "supplemental", "unsurveyed", "assume_zero", "excluded")
COUNTED_USES = ("index", "supplemental")

_HALF_WEEK = 3
_PLACE_COLUMNS = ("reach_id", "stream", "from_mile", "to_mile", "miles", "kilometres")
# As Washington DFW names its reaches: "Beaver Creek_1.4-2.6", perhaps then ":Bridge to Culvert".
_PLACE_IN_ID = r"^(?P<stream>[^:]+)_(?P<from_mile>\d*\.?\d+)-(?P<to_mile>\d*\.?\d+)(?:[:\s]|$)"


def read_surveys(table: Table, *, on_frame: bool, with_visits: bool) -> pd.DataFrame:
    """Read the surveys, indexed by row. Without visits, the table gives their counts itself.

    An empty `use` is allowed where the plan's codes say what it means.
    """
    blank_use = table.file.codes.get("")
    blank_use = blank_use if isinstance(blank_use, str) else None
    surveys = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "use": table.codes("use", USES, required=blank_use is None),
            "reach_id": table.text("reach_id"),
            "stream": table.text("stream"),
            "from_mile": table.numbers("from_mile", minimum=0),
            "to_mile": table.numbers("to_mile", minimum=0),
            "season_total": table.counts("season_total"),
            "peak_count": table.counts("peak_count"),
        }
    )
    if blank_use is not None:
        check_choice("codes, for an empty use", blank_use, USES)
        surveys["use"] = surveys["use"].fillna(blank_use)
    if not any(map(table.has, _PLACE_COLUMNS)):
        place = surveys["site_id"].str.extract(_PLACE_IN_ID)
        surveys[place.columns] = place.astype({"from_mile": float, "to_mile": float})
    included = surveys["use"] != "excluded"
    table.reject(
        surveys["site_id"].duplicated(keep=False) & surveys["site_id"].notna(),
        "site_id",
        "another survey has that id. Give each its own.",
    )
    for column, other in (("from_mile", "to_mile"), ("to_mile", "from_mile")):
        alone = table.text(column).isna() & table.text(other).notna()
        table.reject(included & alone, column, f"the row has a {other}. Give both, or neither.")
    length = (surveys["to_mile"] - surveys["from_mile"]).abs()
    table.reject(
        included & (length == 0),
        "to_mile",
        "that is its from_mile too, and a survey of zero miles has no density. Correct one.",
    )
    surveys[["from_mile", "to_mile"]] = np.sort(surveys[["from_mile", "to_mile"]], axis=1)
    surveys["surveyed_miles"] = read_surveyed_miles(table)
    table.reject(
        surveys["use"].isin(COUNTED_USES) & (surveys["surveyed_miles"] == 0),
        "surveyed_miles",
        "a survey of zero miles has no density. Give the miles walked, or another use.",
    )
    if on_frame:
        # The frame gives a survey's length, so the table's can only be how much of it was walked.
        surveys["surveyed_miles"] = surveys["surveyed_miles"].fillna(read_miles(table))
        reject_no_miles(table, surveys["use"].isin(COUNTED_USES) & (read_miles(table) == 0))
        table.reject(
            included & surveys["reach_id"].isna() & (surveys["stream"].isna() | length.isna()),
            "reach_id",
            "a survey needs a reach_id, or a stream with from_mile and to_mile. Give one.",
        )
    else:
        surveys["stratum"], surveys["miles"] = read_stratum(table), read_miles(table).fillna(length)
        surveys["miles"] = surveys["miles"].fillna(surveys["surveyed_miles"])
        reject_no_miles(table, included & ~(surveys["miles"] > 0) & (length != 0))
    for column, uses in (("season_total", ["index"]), ("peak_count", COUNTED_USES)):
        given = surveys[column].notna() & included
        if with_visits:
            table.reject(given, column, "the counts come from the visits. Give them in one place.")
        else:
            given &= ~surveys["use"].isin(uses)
            table.reject(given, column, f"only a survey whose use is {' or '.join(uses)} has one.")
    table.check()
    if not on_frame:
        _warn_of_overlaps(surveys[included])
    if not surveys["use"].isin(COUNTED_USES).any():
        raise InputError(f"{table.name} has no index or supplemental survey. Give a row for each.")
    return surveys


def _warn_of_overlaps(surveys: pd.DataFrame) -> None:
    """With no frame, two streams may share a name, so an overlap is only doubtful."""
    placed = surveys.dropna(subset=["stream", "from_mile"]).sort_values("from_mile")
    stream = [placed["stratum"], stream_key(placed["stream"])]
    reached = placed["to_mile"].groupby(stream).cummax().groupby(stream).shift()
    if (overlaps := placed["from_mile"] < reached).any():
        warn(
            f"Survey {listing(placed['site_id'][overlaps])} overlaps another on its stream, so "
            "some fish may be counted twice. Check the river miles."
        )


def peak_visits(
    visits: pd.DataFrame,
    surveys: pd.DataFrame,
    peak_date: date | Mapping[str, date] | None,
    peak_days: float,
) -> tuple[pd.DataFrame, pd.Series]:
    """Each survey's visit nearest to its stratum's peak, if within `peak_days`; and the peaks.

    A stratum without a `peak_date` takes the week in which most supplemental reaches were walked.
    """
    check_positive("peak_days", peak_days)
    own = surveys.set_index("site_id").reindex(visits["site_id"]).set_axis(visits.index)
    visits = visits.assign(stratum=own["stratum"])[own["use"].isin(COUNTED_USES)]
    supplemental = visits[own["use"][visits.index] == "supplemental"]
    peaks = {name: _busiest_day(walks) for name, walks in supplemental.groupby("stratum")}
    strata = surveys["stratum"].unique()
    if isinstance(peak_date, date):
        peak_date = dict.fromkeys(strata, peak_date)
    if unknown := sorted(set(peak_date or {}) - set(strata)):
        raise InputError(
            f"peak_date: found {listing(unknown)}, but the strata are {listing(strata)}."
        )
    peak = pd.Series({**peaks, **(peak_date or {})}, dtype="datetime64[us]")
    off = (visits["date"] - peak.reindex(visits["stratum"]).to_numpy()).dt.days.abs()
    near = visits.assign(off=off)[off <= peak_days].sort_values(["off", "date"])
    return near.drop_duplicates("site_id"), peak


def settle_uses(surveys: pd.DataFrame) -> pd.DataFrame:
    """Give surveys the `basis` that their counts allow, with the `reason` where it is less."""
    use, no_peak = surveys["use"], surveys["peak_count"].isna()
    no_total = (use == "index") & surveys["season_total"].isna()
    basis = use.mask(no_total, "supplemental")
    basis = basis.mask((basis == "supplemental") & no_peak, "unsurveyed")
    reason = surveys["reason"].fillna("no season total").where(no_total)
    reason = reason.mask((use == "supplemental") & no_peak, "no count in the peak week")
    for (was, now, why), names in surveys["site_id"].groupby([use, basis, reason]):
        warn(f"The {was} reach {listing(names)} is treated as {now}, having {why}.")
    needed = (basis == "supplemental").groupby(surveys["stratum"]).transform("any")
    if (apart := (basis == "index") & no_peak & needed).any():
        warn(
            f"The index reach {listing(surveys['site_id'][apart])} has no count in the peak week. "
            "Its season total is added, but it plays no part in the ratio."
        )
    return surveys.assign(basis=basis, reason=reason)


def walked_shares(surveys: pd.DataFrame) -> pd.Series:
    """The share of each survey's `miles` that was walked. Lengths are allowed their rounding."""
    walked, miles = surveys["surveyed_miles"], surveys["miles"]
    differs = ((walked - miles).abs() > 0.05 + 0.02 * miles) & surveys["use"].isin(COUNTED_USES)
    if (short := differs & (walked < miles)).any():
        warn(
            f"Survey {listing(surveys['site_id'][short])} has fewer miles than the stream on which "
            "it lies, so its density is applied to the rest, as filled miles. Give from_mile and "
            "to_mile to place it, or leave out its miles if it was walked in full."
        )
    if (long := differs & ~short).any():
        warn(
            f"Survey {listing(surveys['site_id'][long])} has more miles than the stream on which "
            "it lies. Its whole count is put there. Check its miles and its place."
        )
    return (walked / miles).where(short, 1.0)


def _busiest_day(walks: pd.DataFrame) -> pd.Timestamp:
    """The middle visit of the seven days in which most reaches were walked."""
    dates = walks["date"].drop_duplicates().sort_values()
    weeks = [walks[(walks["date"] - day).dt.days.between(0, 2 * _HALF_WEEK)] for day in dates]
    busiest = max(weeks, key=lambda week: (week["site_id"].nunique(), week["count"].sum()))
    return busiest["date"].quantile(0.5, interpolation="lower")
