"""Put totals of the same fish side by side, and say which stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geoframe.counts.selection import Selection, species_key
from geoframe.errors import InputError, listing, warn
from geoframe.study.totals import MARKS, Total, less, totals_table

TAKEN = ("harvest", "removals")


@dataclass(frozen=True, eq=False)
class Season:
    """The totals of one species and year.

    Attributes
    ----------
    estimates
        Of spawners or redds, with the `escapement` among them.
    escapement
        The one that stands, if one does.
    passed
        The same as its method gave it, with any fish that were taken afterwards.
    taken
        The harvests, and then the removals.
    """

    estimates: list[Total]
    escapement: Total | None
    passed: Total | None
    taken: list[Total]

    @property
    def first(self) -> Total:
        """A total that tells the species and the year."""
        return self.escapement or [*self.estimates, *self.taken][0]

    @property
    def portions(self) -> list[Total]:
        """What was taken, split so that each part is wholly `in_escapement` or not at all."""
        return _portions(self.taken, self.passed)

    @property
    def spawners(self) -> Total | None:
        """The escapement, unless it is in redds."""
        stands = self.escapement
        return stands if stands and stands.quantity == "spawners" else None


def gather(
    totals: Sequence[Total], chosen: str | None, wanted: Selection, tags: Selection | None
) -> list[Season]:
    """A season for each species and year. The first is the one that the report leads with.

    `totals` are in the order in which they stand, unless the method `chosen` is among them.
    The leading season is the latest of the fish `wanted` to have the first method.
    `tags` are the fish of any radio tags, which may tell what the totals do not.
    """
    methods = list(dict.fromkeys(t.method for t in totals if t.quantity not in TAKEN))
    if chosen is not None and chosen not in methods:
        known = f"Choose among {listing(methods, 20)}" if methods else "Remove the key"
        raise InputError(f'escapement: the plan gives no estimate "{chosen}". {known}.')
    groups: dict[object, list[Total]] = {}
    for total in sorted(_settled(totals, tags), key=lambda total: total.method != chosen):
        groups.setdefault(total.fish, []).append(total)
    seasons = [_season(group, chosen) for group in groups.values()]
    if not seasons:
        return []
    asked = [season for season in seasons if _may_be(season, wanted)]
    if not asked:
        raise InputError(
            f"The plan gives totals only of {listing(s.first.of for s in seasons)}. Correct the "
            "report's species and year, or those of its other tables."
        )
    leading = min(asked, key=lambda season: not season.estimates).first
    lead = max(
        (s for s in asked if s.first.fish[0] == leading.fish[0] and _has(s, leading)),
        key=lambda season: season.first.year or 0,
    )
    _warn_of_unlike(lead, seasons)
    return [lead, *(season for season in seasons if season is not lead)]


def spawners_of(seasons: Sequence[Season], fish: Selection) -> Total | None:
    """The spawners that stand for this species and year, if there is just one such total."""
    alike = [season.spawners for season in seasons if season.estimates and _may_be(season, fish)]
    return alike[0] if len(alike) == 1 else None


def side_by_side(seasons: Iterable[Season]) -> pd.DataFrame:
    """A row for each estimate, with its `ratio` to the one that `stands` for the same fish."""
    rows = []
    for season in seasons:
        stands = season.escapement
        for total in season.estimates:
            row = total.row() | {"ratio": np.nan, "stands": "yes" if total is stands else "no"}
            notes = [str(row["note"])]
            if stands and total.quantity != stands.quantity:
                notes.append(f"{total.quantity} are not compared with {stands.quantity}")
            elif stands and stands.value.estimate > 0:
                row["ratio"] = total.value.estimate / stands.value.estimate
            if total.passing and total is not stands and season.passed is not stands:
                notes.append("fish taken above it, if any, are still in it")
            del row["note"]
            rows.append(row | {"note": "; ".join(filter(None, notes))})
    return totals_table(rows)


def check_known_escapements(known: pd.DataFrame, seasons: Sequence[Season], of: str | None) -> None:
    """Warn where a calibration's `escapement` for a `year` is not the one that stands here."""
    for year, typed in known.reindex(columns=["year", "escapement"]).drop_duplicates().to_numpy():
        stands = spawners_of([s for s in seasons if s.first.year], Selection(of, int(year)))
        if stands and abs(typed - stands.value.estimate) > max(1, 0.005 * typed):
            warn(
                f"[calibrate] takes the escapement of {year:.0f} to be {typed:,.0f}, but this "
                f"report gives {stands.value.estimate:,.0f}, by {stands.method}. Correct its table "
                "of years, unless they differ on purpose."
            )


def _may_be(season: Season, fish: Selection) -> bool:
    """Whether nothing says that a season is of other fish than these."""
    pairs = zip(
        (fish.species and species_key(fish.species), fish.year), season.first.fish, strict=True
    )
    return all(None in (ours, theirs) or ours == theirs for ours, theirs in pairs)


def _has(season: Season, like: Total) -> bool:
    """Whether a season has that method, at whichever marking site."""
    return any(
        total.method == like.method or (_by_marks(total) and _by_marks(like))
        for total in [*season.estimates, *season.taken]
    )


def _by_marks(total: Total) -> bool:
    return total.method.partition(" (")[0] == MARKS


def _settled(totals: Sequence[Total], tags: Selection | None) -> list[Total]:
    """A total that does not say its species, or its year, is of the only one that others say."""
    told = [Selection(total.species, total.year) for total in totals] + ([tags] if tags else [])
    species = {species_key(each.species): each.species for each in reversed(told) if each.species}
    years = {each.year for each in told if each.year}
    for key, known in (("species", list(species.values())), ("year", sorted(years))):
        silent = list(dict.fromkeys(t.method for t in totals if getattr(t, key) is None))
        if silent and len(known) > 1:
            warn(
                f"The study has the {key} {listing(known)}, and nothing says which is that of "
                f"{listing(silent)}, so it is compared with none. Give its {key} in the plan."
            )
        elif silent and known:
            only: dict[str, Any] = {key: known[0]}
            totals = [
                _taken_as(total, only) if total.method in silent else total for total in totals
            ]
    return list(totals)


def _taken_as(total: Total, only: dict[str, Any]) -> Total:
    ((key, value),) = only.items()
    if getattr(total, key) is not None:
        return total
    said = f"taken to be of {value}, like the rest"
    return replace(total, note="; ".join(filter(None, [total.note, said])), **only)


def _season(totals: Sequence[Total], chosen: str | None) -> Season:
    names = [(total.method, total.quantity) for total in totals]
    if twice := [name for name, quantity in set(names) if names.count((name, quantity)) > 1]:
        raise InputError(
            f"{listing(twice)} is there twice for the same fish. Under [report], give each number "
            "a name or a year of its own."
        )
    taken = [total for quantity in TAKEN for total in totals if total.quantity == quantity]
    estimates = [total for total in totals if total.quantity not in TAKEN]
    estimates.sort(key=lambda total: (total.method != chosen, total.quantity == "redds"))
    passed = next(iter(estimates), None)
    sites = [total.method for total in estimates if _by_marks(total)]
    if passed and passed.method != chosen and _by_marks(passed) and len(sites) > 1:
        warn(
            f"{passed.of or 'The study'} has a total for each marking site, so none stands as the "
            f"escapement. Choose among {listing(sites)} with escapement under [report]."
        )
        passed = None
    if passed is None:
        return Season(estimates, None, None, taken)
    inside = [total for total in _portions(taken, passed) if total.in_escapement]
    escapement = less(passed, inside) if inside else passed
    return Season([escapement, *estimates[1:]], escapement, passed, taken)


def _portions(taken: Sequence[Total], passed: Total | None) -> list[Total]:
    if passed and passed.passing and passed.quantity == "spawners":
        return [portion for total in taken for portion in total.portions or [total]]
    # Fish that were caught are on no spawning ground, wherever that was.
    return [replace(total, in_escapement=False) for total in taken]


def _warn_of_unlike(lead: Season, seasons: Sequence[Season]) -> None:
    """Name what has nothing to be set beside: a method that is only of other fish."""
    if not lead.estimates:
        return
    met = {t.method for s in seasons if len(s.estimates + s.taken) > 1 for t in s.estimates}
    met |= {t.method for s in seasons if s.estimates for t in s.taken}
    apart: dict[str, list[str]] = {}
    for season in seasons:
        for total in [*season.estimates, *season.taken]:
            if total.of and total.method not in met and not _has(lead, total):
                apart.setdefault(total.method, []).append(total.of)
    for method, fish in apart.items():
        warn(
            f'"{method}" is of {listing(fish, 4)}, and "{lead.first.method}" is of '
            f'"{lead.first.of or "fish not named"}", so they are neither compared nor added.'
        )
