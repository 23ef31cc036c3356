"""Read the interviews: a row a party, or a row for each kind of fish that it caught."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.counts.headers import ask_about_runs
from geoframe.counts.selection import ALL, species_key, species_of
from geoframe.creel.bag_limits import BAG_LIMIT, under_bag_limit
from geoframe.creel.tables import FISHERY, KEPT, RELEASED, read_places
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import NO, YES, match_key
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table

SHORTEST_HOURS = 0.5
NOT_CHOSEN, JUST_BEGUN = "not the kind of trip chosen", "in progress for under half an hour"
_UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Interviews:
    """The `parties`, and their `catch` with a column for each species and fate.

    Both are indexed by a party's first row, which `party` gives for every row of the table.
    `parties` has `fish`, those to be estimated, and `left_out`, which is empty if it is used.
    `harvest` is the same as `fish`, but NaN where a bag limit hides the party's rate. `places` has
    its `section` and `shift`, where it had just one.
    """

    parties: pd.DataFrame
    catch: pd.DataFrame
    harvest: pd.Series
    party: pd.Series
    species: str | None
    places: pd.DataFrame


def read_interviews(
    table: Table,
    fishery: list[str],
    trips: str | None,
    *,
    species: str | None = None,
    unit: str = "anglers",
    counted_as: Mapping[str, str] | None = None,
    by: str | None = None,
    bag_limit: bool | None = None,
) -> Interviews:
    """Read the parties. Their size is the column `unit`, and `by` gives them a `group`."""
    table.require(*fishery, *([by] if by else []), *([] if unit == "anglers" else [unit]))
    if not (table.has("complete") or trips):
        raise InputError(
            f'{table.name} has no column "complete", for whether each trip was over. Add it, or '
            'say that all trips are "complete" or "in_progress".'
        )
    rows = read_places(table, fishery)
    if (groups := _groups(table, by, bool(counted_as))) is not None:
        rows["group"] = groups
    if counted_as:
        rows["angler_type"] = _counted_as(table, rows, counted_as)
    said = table.codes("complete", YES + NO)
    rows["complete"] = said.isin(YES) if table.has("complete") else trips == "complete"
    rows["unsure"] = said.isna() & table.has("complete")
    keys = list(rows)
    rows["hours"] = table.durations("hours")
    table.reject(
        ~rows["hours"].fillna(0).between(0, 24),
        "hours",
        "it must be the hours of one day's trip, not of the party.",
    )
    rows["anglers"] = table.counts(unit) if table.has(unit) else 1.0
    if unit == "anglers":
        table.reject(rows["anglers"] == 0, unit, "a party has 1 or more. Correct it.")
    fish = _fish(table)
    table.check()
    _warn_of_columns(table, fishery, unit)

    party = _party_of(table, rows, keys, fish)
    parties = _parties(table, rows, party)
    catch = fish.pivot_table("fish", party[fish.index], ["species", "fate"], aggfunc="sum")
    catch = catch.reindex(parties.index).fillna(0)
    species, chosen = _chosen(table, catch.columns, species)
    parties["fish"] = catch.loc[:, chosen].sum(axis=1)
    reasons = {
        f"no hours or {unit}": ~(parties["angler_hours"] > 0),
        "not known to be complete or not": parties.pop("unsure"),
        NOT_CHOSEN: (parties["complete"] != (trips == "complete")) & bool(trips),
        JUST_BEGUN: ~parties["complete"] & (parties["hours"] < SHORTEST_HOURS),
    }
    parties["left_out"] = np.select(list(reasons.values()), list(reasons), "")
    # One limit may cover several species.
    bags = catch.loc[:, catch.columns.get_level_values("fate") == "kept"].sum(axis=1)
    replaced, hidden = under_bag_limit(parties[parties["left_out"] == ""], bags, bag_limit)
    parties.loc[replaced, "left_out"] = BAG_LIMIT
    harvest = parties["fish"].mask(parties.index.isin(hidden))
    places = pd.DataFrame({key: table.text(key) for key in ("section", "shift")}).groupby(party)
    places = places.first().where(places.nunique() == 1)
    return Interviews(parties, catch, harvest, party, species, places)


def _groups(table: Table, by: str | None, regrouped: bool) -> pd.Series | None:
    """What tells apart the parties that were counted together."""
    if by in (None, "guided") and table.has("guided"):
        guided = table.codes("guided", (*YES, *NO, "guided", "private"))
        names = np.where(guided.isin((*YES, "guided")), "guided", "private")
        return pd.Series(names, guided.index).mask(guided.isna(), _UNKNOWN)
    if by or regrouped:
        return read_labels(table, by or "angler_type", required=False).fillna(_UNKNOWN)
    return None


def _counted_as(table: Table, rows: pd.DataFrame, counted_as: Mapping[str, str]) -> pd.Series:
    if "angler_type" not in rows:
        raise InputError("counted_as needs a column angler_type in the counts. Use by instead.")
    if strange := sorted(set(counted_as) - set(rows["angler_type"].dropna())):
        warn(f'counted_as: {table.name} has no {listing(strange)} under "angler_type".')
    return rows["angler_type"].replace(dict(counted_as))


def _fish(table: Table) -> pd.DataFrame:
    """The `fish` of each `species` and `fate`, indexed by row. A row may have several fates."""
    columns = [column for column in ("fish", "kept", "released") if table.has(column)]
    if not table.has("kept"):
        table.require("fish")
    species = species_of(table)
    fates = {"fish": "caught" if table.has("kept") else "kept"}
    if table.has("kept") and table.has("fish"):
        table.reject(
            table.counts("kept") > table.counts("fish"),
            "kept",
            'that is more than were caught, under "fish". To use "fish" for the harvest, set '
            'columns = { kept = "" } in the plan.',
        )
        warn(f'{table.name} has both "fish" and "kept". The harvest is of those kept.')
    parts = []
    for column in columns:
        fish, fate = table.counts(column), fates.get(column, column)
        # A row that names no species is a party with no fish, which needs no 0 to say so.
        plainly_none = table.coded("species").isna() & table.has("species")
        blank = table.text(column).isna() & ~plainly_none
        if column == columns[0]:
            table.reject(blank, column, "it is needed. Write 0 where there were none.")
        elif blank.any():
            warn(f'{table.name}: {counted(blank.sum(), "blank")} under "{column}" read as none.')
        parts.append(pd.DataFrame({"species": species, "fate": fate, "fish": fish.fillna(0)}))
    if not table.has("kept") and table.has("fate"):
        said = table.codes("fate", KEPT + RELEASED)
        unsaid = table.text("fate").isna() & (parts[0]["fish"] > 0)
        table.reject(unsaid, "fate", "fish are either kept or released. Say which.")
        parts[0]["fate"] = np.where(said.isin(RELEASED), "released", "kept")
    found = pd.concat(parts)
    if species.nunique() > 1:
        unnamed = (found["species"].isna() & (found["fish"] > 0)).groupby(level=0).any()
        table.reject(unnamed, "species", "this row has fish. Name their species.")
        return found.dropna(subset="species")
    return found.fillna({"species": next(iter(species.dropna()), ALL)})


def _party_of(table: Table, rows: pd.DataFrame, keys: list[str], fish: pd.DataFrame) -> pd.Series:
    """The first row of each row's party."""
    own = rows.index.to_series()
    # Without one of these, a row is a party, and a column "party" may well be its size.
    if table.has("party") and any(map(table.has, ("species", "fate", "section"))):
        named = rows[keys].assign(party=table.ids("party", required=True))
        table.check()
        return own.groupby(named.groupby([*keys, "party"]).ngroup()).transform("min")
    if table.has("party") and table.has("anglers"):
        # Rows of one angler each may be a party's members, and are right as they stand.
        named = rows.assign(party=table.text("party"))[rows["anglers"] > 1].dropna(subset="party")
        sizes = (named["party"] == table.text("anglers")[named.index]).all()
        if not sizes and table.text("party").nunique() > 1 and (again := named.duplicated()).any():
            raise InputError(
                f"{table.place(again.idxmax())} repeats a party of that day, whose hours would be "
                'counted again. If a party has a row for each fish, add a column "species". If '
                'they are different parties, give each its own id, or set columns = { party = "" }.'
            )
    trip = rows.groupby(list(rows), dropna=False).ngroup()
    kinds = fish.groupby(["species", "fate"]).ngroup().groupby(level=0).first()
    if table.has("fate"):
        kinds = kinds[table.text("fate").notna()[kinds.index]]
    if (kinds.groupby(trip).nunique() > 1).any():
        raise InputError(
            f"{table.name} has rows for several species or fates that may be of the same party, "
            'whose hours would be counted again. Add a column "party" that tells parties apart '
            "within a day, or map it under columns in the plan. Or make one row a party."
        )
    return own


def _parties(table: Table, rows: pd.DataFrame, party: pd.Series) -> pd.DataFrame:
    """Join a party's rows. Its hours count once for each section that it fished."""
    spells = rows[["hours", "anglers"]].assign(party=party, section=table.text("section"))
    spells = spells.dropna(subset=["hours", "anglers"]).drop_duplicates()
    if len(twice := spells["party"][spells.duplicated(["party", "section"])].unique()):
        warn(
            f"The rows of {counted(len(twice), 'party', 'parties')} differ in hours or size, and "
            f"are added as parts of a trip. The first is at {table.place(twice[0])}. If they are "
            "different parties, give each its own id."
        )
    spells["angler_hours"] = spells["hours"] * spells["anglers"]
    sums = spells.groupby("party")[["hours", "angler_hours"]].sum()
    parties = rows.loc[party.unique()].assign(**sums)
    return parties.assign(anglers=parties["angler_hours"] / parties["hours"]).rename_axis("row")


def _chosen(table: Table, kinds: pd.Index, species: str | None) -> tuple[str | None, list[bool]]:
    """The species, and which columns of the catch make up the harvest."""
    names = [name for name in kinds.unique("species") if name != ALL]
    if species is None and len(names) > 1:
        raise InputError(
            f'{table.name}, column "species": found {listing(names)}, but a harvest is of one. '
            'Choose it with --species, or pool them with "all". The others are listed beside it.'
        )
    wanted = [name for name in names if species_key(name) == species_key(species or name)]
    pooled = not names or match_key(species or "") == ALL
    if not (wanted or pooled):
        raise InputError(f'{table.name} has no "{species}", only {listing(names)}. Choose one.')
    if species and not pooled:
        ask_about_runs(table, names, species)
    chosen = [(pooled or name in wanted) and fate == "kept" for name, fate in kinds]
    return species if pooled else wanted[0], chosen


def _warn_of_columns(table: Table, fishery: list[str], unit: str) -> None:
    if not table.has(unit):
        warn(
            f'{table.name} has no column "anglers", so each row is taken as one angler. If rows '
            "are parties, the harvest is too high. Add it, or map it under columns in the plan."
        )
    for column in FISHERY:
        if column not in fishery and len(kinds := table.text(column).dropna().unique()) > 1:
            warn(
                f'{table.name} has {listing(kinds)} under "{column}", but the counts have no such '
                "column, so each count is taken to cover them all. If they were counted apart, "
                "the harvest is too low. Add the column to the counts, or map it in the plan."
            )
