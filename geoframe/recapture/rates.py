"""How many fish each class holds, from its own rates of marking and recovery.

Every number here is a vector: its value, and then its value after a small nudge to each source of
error in turn. A source is one fish, or one direction in the error of Darroch's strata. Arithmetic
on such vectors carries the delta method along.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Flags, Floats, Integers
from geoframe.recapture.chapman import FEW_RECAPTURES, chapman_number
from geoframe.recapture.darroch import Strata
from geoframe.recapture.mixing import pearson, recovery_counts
from geoframe.recapture.pooling import join_thin
from geoframe.recapture.strata import cross, marked_in, recorded
from geoframe.stats.estimate import Estimate

FACTORS = ("sex", "size", "age")
EVENTS = ("tagged", "carcasses")
_NUDGE = 1e-4
_MOST_SIZES = 12


def errors(values: Floats) -> Floats:
    """What each source of error does to a value. Its variance is the sum of their squares."""
    return np.asarray((values[..., 1:] - values[..., :1]) / _NUDGE)


@dataclass(frozen=True, eq=False)
class Class:
    """A class of fish. `marks` are its tagged fish that were put in it when tagged.

    `counts` are its marks, their recaptures, and its marked and unmarked carcasses, each with its
    part of the fish of unknown class. `weight` is how many of those each fish stands for.
    """

    members: Flags
    marks: Flags
    counts: Floats
    weight: Floats

    @property
    def size(self) -> Floats:
        """Chapman's estimate."""
        marks, recaptures, marked, unmarked = self.counts
        return chapman_number(marks, marked + unmarked, recaptures)


class Handled:
    """Every fish that was handled, once, with its classes.

    Where Darroch's estimate stands, the fish of one event, `weighted`, each count for as many as
    their stratum says. `weighted_by` has the column of strata of that event, and of any other
    whose strata differ both in their chances and in their sexes or ages. `recorded` tells, by event
    and factor, whose class was noted at that event, and `places` their period and area there.
    """

    def __init__(self, tagged: pd.DataFrame, carcasses: pd.DataFrame, total: Estimate) -> None:
        linked = carcasses["link"].isin(tagged.index).to_numpy(bool)
        later = carcasses[linked].set_index("link").reindex(tagged.index)
        unlinked = carcasses[~linked]
        fish = pd.concat([tagged[list(FACTORS)], unlinked[list(FACTORS)]])
        self.classes = {factor: pd.Categorical(fish[factor]) for factor in FACTORS}
        self.tagged = np.arange(len(fish)) < len(tagged)
        self.recaptured = np.append(later["row"].notna(), unlinked["marked"])
        self.unmarked = ~self.tagged & ~self.recaptured
        lengths = np.append(tagged["fork_mm"], unlinked["fork_mm"])
        self.classes["length"] = _narrow_classes(lengths, self.recaptured)
        self.recorded: dict[tuple[str, str], Flags] = {}
        for factor in FACTORS:
            own = recorded(carcasses, [factor])
            again = tagged.index.isin(carcasses["link"][own].dropna())
            nobody = np.zeros(len(unlinked), bool)
            self.recorded["tagged", factor] = np.append(recorded(tagged, [factor]), nobody)
            self.recorded["carcasses", factor] = np.append(again, own[~linked])

        def strata_of(fit: Estimate, event: int) -> pd.Series:
            rows, columns = fit.details["columns"]
            if event:
                return pd.concat([later[columns], unlinked[columns]])
            return pd.concat([tagged[rows], marked_in(tagged, unlinked, rows)])

        self.places = {
            (name, by): pd.concat([first[by], unlinked[by].where(unlinked.index.isin(second))])
            for name, first, second in (
                ("tagged", tagged, []),
                ("carcasses", later, unlinked.index),
            )
            for by in ("period", "area")
        }
        self.weighted: str | None = None
        self.weighted_by: dict[str, str] = {}
        weights: dict[str, tuple[Floats, Floats]] = {}
        fits = {m: e for m, e in total.details["estimates"].items() if "columns" in e.details}
        if (stands := fits.get(total.details["method"])) is not None:
            event = int(stands.table["event"].iloc[0] == "recovery")
            self.weighted, sound = EVENTS[event], stands.details["pooling"]
            weights[self.weighted] = _weights(stands, sound, event, strata_of(stands, event))
            self.weighted_by[self.weighted] = stands.details["columns"][event]
        for event, name in enumerate(EVENTS):
            # Of time and area, the one that tells more about the fish's sexes and ages.
            telling = {m: self.contrast(strata_of(fit, event), name) for m, fit in fits.items()}
            for method in sorted(filter(telling.get, fits), key=lambda m: -telling[m]):
                fit = fits[method]
                uneven = fit.details["pooling"].evenness(event)
                if name in weights or not (uneven and uneven.rejected):
                    continue
                if sound := fit.details["unpooled"].sound_pooling(event):
                    weights[name] = _weights(fit, sound, event, strata_of(fit, event))
                    self.weighted_by[name] = fit.details["columns"][event]
        # Each event's strata are sources of error of their own.
        self._weights = {name: own for name, (own, _) in weights.items()}
        self._shifts = np.hstack([np.zeros((len(fish), 0)), *(own for _, own in weights.values())])
        self._shifted = np.repeat(list(weights), [own.shape[1] for _, own in weights.values()])

    def contrast(self, strata: pd.Series, event: str) -> float:
        """How far the sexes and ages noted at an event differ among strata: 0 if not clearly."""
        excess = 0.0
        for factor in ("sex", "age"):
            noted = self.recorded[event, factor]
            table = cross(strata[noted], pd.Series(self.classes[factor][noted]))
            if (check := pearson(table, ordered=True)) and check.rejected:
                excess += check.statistic - check.degrees
        return excess

    def tally(self, chosen: Flags | Floats, event: str | None, *, fair: bool = False) -> Floats:
        """Count the `chosen` fish, or each row of them, with any weights of `event`.

        An event other than the `weighted` one has them only where a `fair` sample is wanted.
        """
        weighted = event in self._weights and (fair or event == self.weighted)
        each = chosen * self._weights[str(event)] if weighted else chosen.astype(float)
        shifts = chosen @ self._shifts * (self._shifted == event if weighted else 0)
        value = each.sum(axis=-1, keepdims=True)
        return np.concatenate([value, value + _NUDGE * each, value + _NUDGE * shifts], axis=-1)

    def whole(self) -> Class:
        """All the fish, as one class."""
        everyone, even = np.ones(len(self.tagged), bool), np.ones(len(self.tagged))
        return Class(everyone, self.tagged, self._counts(everyone, self.tagged, even), even)

    def split(self, parent: Class, factor: str) -> list[Class]:
        """Split a class, with neighbours joined until each part has enough recaptures."""
        marks = parent.marks & self.recorded["tagged", factor]
        # Broad size classes give the stronger test, but ages are still selected within them.
        factor = "length" if factor == "size" else factor
        codes = self.classes[factor].codes
        samples = (marks, parent.members & self.unmarked & (codes >= 0))
        if min(sample.sum() for sample in samples) < FEW_RECAPTURES:
            return [parent]
        groups = join_thin(self._by(factor, parent.members & self.recaptured).to_numpy())
        if groups.max() == 0:
            return [parent]
        parts = [parent.members & (codes >= 0) & (groups[codes] == g) for g in np.unique(groups)]
        weight = np.maximum(parent.weight, self._stands_for("carcasses", self.unmarked, codes >= 0))
        of_marks = marks * self._stands_for("tagged", parent.marks, marks)
        known = np.array([self._counts(part, part * of_marks, weight) for part in parts])
        counts = known / known.sum(axis=0) * parent.counts
        return [Class(part, part & marks, n, weight) for part, n in zip(parts, counts, strict=True)]

    def selectivity(self, classes: list[Class], factor: str) -> Floats:
        """Within `classes`, the p values of a factor's effect, or NaN where there is no test.

        The tests are of the two samples against each other, of marking, and of recovery.
        """
        sums = np.zeros((3, 2))
        for group in classes:
            marks = self._by(factor, group.marks & self.recorded["tagged", factor])
            again = self._by(factor, group.members & self.recaptured)
            unmarked = self._by(factor, group.members & self.unmarked)
            rate = group.counts[1, 0] / group.counts[0, 0]
            tables = (
                pd.concat([marks, unmarked], axis=1),
                pd.concat([again, unmarked], axis=1),
                recovery_counts(marks, again, rate),
            )
            for test, table in enumerate(tables):
                if check := pearson(table, ordered=True):
                    sums[test] += check.degrees, check.statistic
        return np.asarray(
            np.where(sums[:, 0] > 0, special.chdtrc(sums[:, 0].clip(1), sums[:, 1]), np.nan)
        )

    def _by(self, factor: str, chosen: Flags) -> pd.Series:
        codes = self.classes[factor].codes[chosen]
        levels = len(self.classes[factor].categories)
        return pd.Series(np.bincount(codes[codes >= 0], minlength=levels))

    def cells(self, event: str, pool: Flags, sample: Flags) -> Integers:
        """Number a pool's fish by period, area and mark, where the sample's share differs by it."""
        keys = np.zeros(len(pool), np.int64)
        for by in (self.places[event, "period"], self.places[event, "area"], self.recaptured):
            place = (pd.factorize(by)[0] + 1) * pool
            if sampled_unevenly(place, pool, sample):
                keys = keys * (place.max() + 1) + place
        return keys

    def _stands_for(self, event: str, pool: Flags, known: Flags) -> Floats:
        """For each fish of a pool whose class is `known`, how many of its time and place it is."""
        cell = self.cells(event, pool, known)
        found, noted = (np.bincount(cell, fish) for fish in (pool, pool & known))
        return np.where(pool & cell.any(), (found / noted.clip(1))[cell], 1.0)

    def _counts(self, members: Flags, marks: Flags | Floats, weight: Floats) -> Floats:
        return np.array(
            [
                self.tally(marks, "tagged"),
                self.tally(members & self.recaptured, self.weighted),
                self.tally(members & self.recaptured, "carcasses"),
                self.tally((members & self.unmarked) * weight, "carcasses"),
            ]
        )


def sampled_unevenly(keys: Integers, pool: Flags, sample: Flags) -> bool:
    """Whether the `sample` takes a different share of the `pool` at different keys."""
    read = np.bincount(keys[pool], sample[pool])
    check = pearson(pd.DataFrame({"read": read, "unread": np.bincount(keys[pool]) - read}))
    return bool(check and check.rejected)


def _weights(fit: Estimate, sound: Strata, event: int, strata: pd.Series) -> tuple[Floats, Floats]:
    """How many each fish of an event stands for, about a mean of 1, and the shifts of its errors.

    A fish of unknown stratum keeps the mean.
    """
    place = strata.map(sound.places(event, fit.details["unpooled"])).to_numpy(float)
    known, stratum = ~np.isnan(place), np.nan_to_num(place).astype(int)
    sizes, handled = sound.estimate(event), sound.handled[event]
    scale = handled.sum() / sizes.estimate / handled
    variances, directions = np.linalg.eigh(sizes.details["covariance"])
    shifts = directions * np.sqrt(variances.clip(0)) * scale[:, None]
    weights = (sizes.table["estimate"].to_numpy() * scale)[stratum]
    return np.where(known, weights, 1), shifts[stratum] * known[:, None]


def _narrow_classes(lengths: Floats, recaptured: Flags) -> pd.Categorical:
    """Classes of length with about as many fish each, and as many as the recaptures allow."""
    known = lengths[~np.isnan(lengths)]
    classes = int(np.clip(recaptured.sum() // (2 * FEW_RECAPTURES), 2, _MOST_SIZES))
    breaks = np.unique(np.quantile(known, np.arange(1, classes) / classes)) if len(known) else known
    codes = np.where(np.isnan(lengths), -1, np.searchsorted(breaks, lengths, side="right"))
    return pd.Categorical.from_codes(codes, pd.RangeIndex(len(breaks) + 1))
