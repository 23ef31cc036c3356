"""A creel survey, from counts of anglers and interviews to the season's harvest."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from geoframe.creel.balance import check_balance
from geoframe.creel.cards import compare_cards
from geoframe.creel.effort import daily_effort
from geoframe.creel.harvest import Expansion, results, total
from geoframe.creel.interviews import JUST_BEGUN, NOT_CHOSEN, Interviews, read_interviews
from geoframe.creel.parts import (
    catch_by_kind,
    composition,
    harvest_by_group,
    read_samples,
    same_rate,
)
from geoframe.creel.rounds import add_sections, read_rounds
from geoframe.creel.season import check_seasons, fishery_days, open_days, stratify
from geoframe.creel.tables import FISHERY, open_tables
from geoframe.errors import InputError, check_choice, counted, listing, warn
from geoframe.io.tables.table import Table, TableSource
from geoframe.stats.estimate import Estimate

PARTS = ("catch", "groups", "composition", "catch_cards", "catch_cards_fit")
_FEW_CATCHES = 5


def creel_harvest(
    counts: TableSource,
    interviews: TableSource,
    *,
    day_hours: float | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    closed: Sequence[date | str] = (),
    holidays: Sequence[date | str] = (),
    seasons: Mapping[str, Sequence[date | str]] | None = None,
    period: str = "month",
    weekends: bool = True,
    trips: str | None = None,
    bag_limit: bool | None = None,
    species: str | None = None,
    year: int | None = None,
    unit: str = "anglers",
    counted_as: Mapping[str, str] | None = None,
    by: str | None = None,
    samples: TableSource | None = None,
    catch_cards: TableSource | None = None,
) -> Estimate:
    """Estimate a sport fishery's harvest from roving counts and interviews.

    Parameters
    ----------
    counts
        A path or a table with `date`, `anglers`, and `time` or `round` (1, 2, 3 through the day).
        Each `area` and `angler_type`, if given, is a stratum; each `section` is a part of a round.
        A day in shifts has `shift` and `shift_hours`, and `shift_chance` if they were drawn.
    interviews
        A row a party, with `date`, `hours`, `fish` and `complete` (yes or no), and the counts'
        `area` and `angler_type`. `anglers`, the party's size, is 1 with a warning unless given.
        `kept` and `released` may stand for `fish`. With a `party` id, a party may have a row for
        each `species`, `fate` and `section`.
    day_hours
        The length of the fishing day, where `counts` has no column of that name.
    start, end
        The season's first and last days. By default, those that were sampled.
    closed, holidays
        Days with no fishing, and days that count as weekends.
    seasons
        For an area or angler type with a shorter season, its first and last open days. Each time
        that it reopened adds two more.
    period, weekends
        Strata are each ``"month"``, ``"week"`` or the whole ``"season"``, with weekends apart.
    trips
        ``"complete"`` (roving-access) or ``"in_progress"`` (roving-roving) uses only that kind;
        without a column `complete`, it says which kind they all are. By default, both are used.
    bag_limit
        Whether anglers stop fishing at a limit. By default, that is told from the interviews.
        Under one, only completed trips give a harvest.
    species, year
        Which to estimate, where the tables hold several. ``"all"`` pools the species.
    unit
        What was counted, such as ``"cars"``: the column of both tables that replaces `anglers`.
    counted_as, by
        For parties that were counted together: the counts' `angler_type` for each of the
        interviews', or a column of the interviews to split by. `guided` needs no naming.
    samples
        A table of kept fish, with `sex` or `age`, and perhaps `date`.
    catch_cards
        A table of `year`, `cards`, and other years' `creel`.

    Returns
    -------
    Estimate
        The harvest, with a log-normal interval and a `table` by stratum. `details` has `effort` in
        angler hours, `effort_se`, `days_not_covered`, and the tables `days` and `interviews`.
        Its tables `catch`, `groups`, `composition`, `catch_cards` and `catch_cards_fit` are empty
        unless their inputs are given. `species`, `year` and `unit` say what was estimated. The
        harvest is NaN if all trips were in progress under a bag limit.

    Notes
    -----
    Follows Moyers et al. (2003). Assumes that days are a random sample of their stratum, that
    counts are instantaneous and evenly spaced, and that catch rate is steady through a trip.
    Under a bag limit it is not, and trips in progress give no harvest.

    Examples
    --------
    >>> day = "2025-09-01"
    >>> counts = pd.DataFrame({"date": day, "round": [1, 2, 3], "anglers": [8, 12, 10]})
    >>> trips = pd.DataFrame({"date": day, "hours": [4, 6], "fish": [0, 1], "complete": "yes"})
    >>> trips["anglers"] = 1
    >>> round(creel_harvest(counts, trips, day_hours=12, start=day, end=day).estimate, 1)
    12.0
    """
    if trips is not None:
        check_choice("trips", trips, ("complete", "in_progress"))
    dated = start is not None and end is not None
    count_table, party_table = open_tables(counts, interviews, unit, year, dated=dated)
    rounds = read_rounds(count_table, day_hours, unit)
    fishery = [column for column in FISHERY if column in rounds]
    stratum = [*fishery, "period", "day_type"]
    for column in [*fishery, "section", "shift"]:
        party_table.know(column, rounds[column])
    met = read_interviews(
        party_table,
        fishery,
        trips,
        species=species,
        unit=unit,
        counted_as=counted_as,
        by=by,
        bag_limit=bag_limit,
    )
    dates = stratify(open_days(rounds["date"], start, end, closed), period, weekends, holidays)
    calendar = fishery_days(rounds[fishery], dates, seasons or {})
    _check_places(party_table, met.parties, rounds, fishery)
    sections = _in_season(count_table, rounds, calendar).merge(dates)
    rounds = add_sections(sections)
    check_seasons(rounds, calendar, fishery, seasons or {})
    parties = _placed(party_table, met, rounds, fishery).join(dates.set_index("date"), on="date")
    used = parties[parties["left_out"] == ""]

    effort = daily_effort(rounds, stratum, fishery)
    expansion = Expansion(effort, used, calendar.groupby(stratum).size(), fishery)
    used = used.assign(fish=met.harvest)
    harvest = expansion.catch(used["fish"])
    overall, hours = total(harvest.strata), total(expansion.effort())
    if pd.isna(overall["estimate"]) and used["fish"].notna().all():
        raise InputError("No stratum has both counts and interviews. Check their dates.")
    days = _days(expansion, harvest.days)
    table = _strata(expansion, days, harvest.strata)
    check_balance(used, met.places, sections, table.set_index(stratum))
    _warn_of_doubts(table, days, used, stratum)

    season = year or int(dates["date"].min().year)
    parts = {name: pd.DataFrame() for name in PARTS}
    parts["catch"] = catch_by_kind(expansion, met.catch.loc[used.index], used["fish"].isna())
    parts["groups"] = harvest_by_group(expansion, used, stratum, fishery)
    if samples is not None and pd.notna(overall["estimate"]):
        fish = read_samples(samples, met.species, year, dates)
        parts["composition"] = composition(harvest.strata, fish)
    if catch_cards is not None:
        parts |= compare_cards(catch_cards, met.species, season, overall["estimate"])
    details = {
        "effort": float(hours["estimate"]),
        "effort_se": float(hours["standard_error"]),
        "days_not_covered": int(table["days"][table["estimate"].isna()].sum()),
        "days": days,
        "interviews": parties.reset_index(drop=True),
        **parts,
        "species": met.species,
        "year": season,
        "unit": unit,
    }
    estimate, error, lower, upper = map(float, overall)
    return Estimate(estimate, error, lower, upper, table, details)


def _in_season(table: Table, rounds: pd.DataFrame, calendar: pd.DataFrame) -> pd.DataFrame:
    is_open = _among(rounds, calendar, [key for key in calendar if key in rounds])
    if not is_open.any():
        raise InputError("No count is within the open season. Correct start, end or closed.")
    if len(outside := rounds["date"][~is_open].astype("str").unique()):
        warn(f"Counts on {listing(outside)} are outside the open season, and are left out.")
    table.keep(is_open, "outside the open season")
    return rounds[is_open]


def _among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    found = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(others[keys]))
    return pd.Series(found, rows.index)


def _check_places(
    table: Table, parties: pd.DataFrame, rounds: pd.DataFrame, fishery: list[str]
) -> None:
    for column in fishery:
        also = ", or say under counted_as which it was counted as" * (column == "angler_type")
        table.reject(
            ~parties[column].isin(rounds[column]),
            column,
            f"anglers were counted only in {listing(rounds[column].unique())}. Correct it, or add "
            f"the counts{also}.",
        )
    table.check()


def _placed(
    table: Table, met: Interviews, rounds: pd.DataFrame, fishery: list[str]
) -> pd.DataFrame:
    """Leave out the interviews that belong to no counted day, and say what was left out."""
    parties, day = table.origins().join(met.parties, how="right"), [*fishery, "date"]
    if parties["input"].nunique() == 1:
        del parties["input"]
    has_count = _among(parties, rounds, day)
    parties.loc[~has_count, "left_out"] = "on a day with no count"
    if (parties["left_out"] != "").all():
        raise InputError("No interview can be used, so there is no catch rate. Check the table.")
    reasons = met.party.map(parties["left_out"])
    for reason, rows in parties["row"].groupby(parties["left_out"]):
        if reason:
            table.keep(reasons[table.rows] != reason, reason)
        if reason not in ("", NOT_CHOSEN, JUST_BEGUN):
            warn(f"{counted(len(rows), 'interview')} left out as {reason}: row {listing(rows, 5)}.")
    return parties


def _days(expansion: Expansion, harvest: pd.DataFrame) -> pd.DataFrame:
    days = expansion.days.drop(columns="drawn").assign(interviews=expansion.interviews.astype(int))
    days = days.join(harvest)
    borrowed = (days["interviews"] == 0) & (days["effort"] > 0)
    days.insert(days.columns.get_loc("harvest"), "rate_borrowed", borrowed)
    return days


def _strata(expansion: Expansion, days: pd.DataFrame, harvest: pd.DataFrame) -> pd.DataFrame:
    sampled = days.groupby(list(harvest.index.names))["interviews"]
    sizes = {
        "days": expansion.open_days,
        "sampled_days": sampled.size(),
        "interviews": sampled.sum(),
    }
    table = pd.DataFrame(sizes, harvest.index).fillna(0).astype(int)
    table[["effort", "effort_se"]] = results(expansion.effort())[["estimate", "standard_error"]]
    return table.join(results(harvest)).reset_index()


def _warn_of_doubts(
    table: pd.DataFrame, days: pd.DataFrame, used: pd.DataFrame, stratum: list[str]
) -> None:
    names = table[stratum].agg(" ".join, axis=1)
    unknown = table["estimate"].isna()
    for flags, message in (
        (
            unknown & (table["interviews"] > 0),
            "has only trips in progress, under a bag limit. Its harvest is unknown, and is not in "
            "the total. Interview parties that have finished.",
        ),
        (
            unknown & (table["interviews"] == 0),
            "has no sampled day, or effort and no interviews. Its harvest is unknown, not zero, "
            "and is not in the total. Use a longer period to cover it.",
        ),
        (
            ~unknown & (table["sampled_days"] == 1) & (table["days"] > 1),
            "has one sampled day, so the spread between its days is taken from the periods "
            "either side, or else to equal their mean.",
        ),
    ):
        if flags.any():
            warn(f"Stratum {listing(names[flags])} {message}")
    day = [*stratum, "date"]
    had_fish = days[day].join(used.groupby(day)["fish"].sum(), on=day)["fish"] > 0
    for flags, message in (
        (days["rate_borrowed"] & days["harvest"].notna(), "no interviews took the stratum's rate"),
        (days["effort_variance"].isna(), "a single count add nothing to the variance of effort"),
        ((days["effort"] == 0) & had_fish, "fish but no anglers counted add 0"),
    ):
        if flags.any():
            dates = listing(days["date"][flags].astype("str").unique(), 5)
            warn(f"Days with {message}: {dates}.")
    if (catches := (used["fish"] > 0).sum()) < _FEW_CATCHES and not unknown.all():
        warn(f"{counted(catches, 'interview')} had fish: too few for a dependable interval.")
    elif catches == len(used):
        warn(
            "Every interview had fish. If parties with none were left off the table, the harvest "
            "is too high. Add them, with 0 fish."
        )
    if same_rate(used, "complete", stratum) < 0.01:
        warn(
            "Completed trips and trips in progress have different catch rates, as they do under a "
            'bag limit. Use the completed ones alone, with trips = "complete".'
        )
