"""Darroch's mark-recapture estimate, stratified by time or area, and the pooling of its strata."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from geoframe.arrays import Flags, Floats, Integers
from geoframe.errors import InputError, listing, warn
from geoframe.recapture.chapman import FEW_RECAPTURES, NoEstimateError
from geoframe.recapture.darroch_fit import fit_rows
from geoframe.recapture.mixing import Check, pearson
from geoframe.recapture.pooling import join_thinnest
from geoframe.stats.estimate import Estimate
from geoframe.stats.intervals import limits

_EVENTS = ("marking", "recovery")


def darroch(
    recaptures: ArrayLike,
    marked: ArrayLike,
    inspected: ArrayLike,
    *,
    pool_rows: Sequence[object] | None = None,
    pool_columns: Sequence[object] | None = None,
) -> Estimate:
    """Estimate a population whose chances of marking and of recovery vary by time or area.

    Parameters
    ----------
    recaptures
        A matrix: a row for each marking stratum and a column for each recovery stratum. A
        DataFrame's labels name them.
    marked
        Fish released in each row, with those later recaptured.
    inspected
        Fish inspected in each column, with the recaptures.
    pool_rows, pool_columns
        A label for each row, or column. Those with the same label are added together.

    Returns
    -------
    Estimate
        With a log-normal interval. `table` is by marking stratum, or by recovery stratum where
        there are fewer of those. `details` has the `deviance`, its `degrees` of freedom and
        `fit_p`, and the pooled `matrix`.

    Raises
    ------
    InputError
        Also where the fit is singular or has a negative stratum. The message says what to pool.

    Notes
    -----
    Maximum likelihood (Darroch 1961; Plante, Rivest and Tremblay 1998). Assumes that the marked
    and unmarked fish of a stratum move and are recovered alike. A table that is not square has
    no exact solution, and its best fit may leave a stratum no fish beyond those handled. That is
    refused if the model then fits badly, and otherwise gives a warning.

    Examples
    --------
    >>> round(darroch([[40, 10], [5, 45]], [200, 300], [450, 550]).estimate)
    5000
    """
    strata = read_strata(recaptures, marked, inspected).pooled(pool_rows, pool_columns)
    total = strata.advised_estimate()
    if total.details["doubt"]:
        warn(total.details["doubt"])
    return total


@dataclass(frozen=True, eq=False)
class Strata:
    """Recaptures by marking and recovery stratum, with the fish handled in each and their names.

    `members` gives, for each row and column first given, the one that now holds it.
    """

    recaptures: Floats
    handled: tuple[Floats, Floats]
    names: tuple[list[str], list[str]]
    members: tuple[Integers, Integers]

    @classmethod
    def of(cls, recaptures: pd.DataFrame, marked: ArrayLike, inspected: ArrayLike) -> Strata:
        """Strata as yet unpooled, from counts that need not be whole."""
        rows, columns = ([str(name) for name in axis] for axis in recaptures.axes)
        handled = np.asarray(marked, float), np.asarray(inspected, float)
        members = np.arange(len(rows)), np.arange(len(columns))
        return cls(recaptures.to_numpy(float), handled, (rows, columns), members)

    def pooled(self, rows: Sequence[object] | None, columns: Sequence[object] | None) -> Strata:
        """Add together the rows, and the columns, that are given the same label."""
        a, b = (
            _groups(name, labels, size)
            for name, labels, size in zip(
                ("pool_rows", "pool_columns"), (rows, columns), self.recaptures.shape, strict=True
            )
        )
        by_row, by_column = np.eye(a.max() + 1)[a], np.eye(b.max() + 1)[b]
        return Strata(
            by_row.T @ self.recaptures @ by_column,
            (self.handled[0] @ by_row, self.handled[1] @ by_column),
            (_joined(self.names[0], a), _joined(self.names[1], b)),
            (a[self.members[0]], b[self.members[1]]),
        )

    def sound_pooling(self, sized: int | None = None) -> Strata | None:
        """Join the thinnest stratum to a neighbour until the fit is sound, if it ever is.

        Only the counts and the soundness guide this, never the size of the estimate. `sized` is
        the event, 0 or 1, whose strata's sizes are wanted. It can have no more than the other.
        """
        strata = self
        while min(strata.recaptures.shape) > 1:
            sums = [strata.recaptures.sum(axis=1), strata.recaptures.sum(axis=0)]
            side = min((0, 1), key=lambda side: (len(sums[side]) == 2, sums[side].min()))
            if sized is not None and len(sums[sized]) > len(sums[1 - sized]):
                side = sized
            elif min(s.min() for s in sums) >= FEW_RECAPTURES:
                with suppress(NoEstimateError):
                    if not strata.estimate(sized).details["held"]:
                        return strata
            labels = join_thinnest(sums[side]).tolist()
            strata = strata.pooled(None, labels) if side else strata.pooled(labels, None)
        return None

    def evenness(self, event: int) -> Check | None:
        """Test that an event, 0 or 1, took the same share of each stratum of the other."""
        again = self.recaptures.sum(axis=event)
        return pearson(pd.DataFrame({"again": again, "once": self.handled[1 - event] - again}))

    def places(self, event: int, unpooled: Strata) -> dict[str, int]:
        """The stratum that holds each of an event's `unpooled` ones, by name."""
        return dict(zip(unpooled.names[event], self.members[event].tolist(), strict=True))

    def matrix(self) -> pd.DataFrame:
        """The counts as a table, with `marked` beside the rows and `inspected` below."""
        rows = np.column_stack([self.recaptures, self.handled[0]])
        cells = np.vstack([rows, np.append(self.handled[1], np.nan)])
        table = pd.DataFrame(cells, [*self.names[0], "inspected"], [*self.names[1], "marked"])
        return table.reset_index(names="marking_stratum", allow_duplicates=True)

    def advised_estimate(self) -> Estimate:
        """`estimate`, whose refusal also says what to pool."""
        try:
            return self.estimate()
        except NoEstimateError as error:
            raise NoEstimateError(f"{error} {_advice(self)}") from None

    def estimate(self, sized: int | None = None) -> Estimate:
        """Fit the model, or raise `NoEstimateError`. ``details["doubt"]`` says what is doubtful."""
        rows, columns = self.recaptures.shape
        # The model is symmetric: the event with fewer strata is the one whose sizes are found.
        side = int(rows > columns) if sized is None else sized
        self._check_solvable(side)
        counts = self.recaptures.T if side else self.recaptures
        fit = fit_rows(counts, self.handled[side], self.handled[1 - side])
        if fit is None or fit.covariance.sum() >= fit.fish.sum() ** 2:
            raise _unsound("it is so nearly singular that the counts do not fix the total")
        degrees = abs(rows - columns)
        fit_p = float(special.chdtrc(degrees, fit.deviance)) if degrees else np.nan
        doubts = []
        if fit_p < 0.05:
            if fit.held.any():
                raise _unsound(
                    f"only a negative number of fish in {self._name(side, fit.held)} fits"
                )
            doubts.append(f"The Darroch model fits badly (p = {fit_p:.2g}). Try another pooling.")
        if fit.held.any():
            doubts.append(
                f"The Darroch fit holds {self._name(side, fit.held)} at the fish handled there, "
                "to keep the rest from going negative. The strata's own numbers are not "
                "dependable, and the standard error may be too small. Pool it with a neighbour."
            )
        thin = self._thin((side,) if degrees else (0, 1))
        if thin:
            doubts.append(
                f"With fewer than {FEW_RECAPTURES} recaptures in {thin}, the Darroch estimate is "
                "not dependable. Pool it with a neighbour."
            )
        fish = np.append(fit.fish, fit.fish.sum())
        error = np.sqrt(np.append(fit.covariance.diagonal(), fit.covariance.sum()).clip(0))
        lower, upper = limits(fish, error, np.array(np.inf), "log")
        seen = self.handled[0].sum() + self.handled[1].sum() - self.recaptures.sum()
        lower = np.maximum(lower, np.minimum(np.append(self.handled[side], seen), fish))
        results = pd.DataFrame(
            {"estimate": fish, "standard_error": error, "lower": lower, "upper": upper}
        )
        table = pd.DataFrame(
            {
                "stratum": self.names[side],
                "event": _EVENTS[side],
                ("marked", "inspected")[side]: self.handled[side],
                "recaptured": counts.sum(axis=1),
            }
        ).join(results)
        table.loc[fit.held, ["standard_error", "lower", "upper"]] = np.nan
        details = {
            "deviance": fit.deviance,
            "degrees": degrees,
            "fit_p": fit_p,
            "held": table["stratum"][fit.held].tolist(),
            "matrix": self.matrix(),
            "doubt": " ".join(doubts),
            "thin": bool(thin),
            "covariance": fit.covariance,
            "pooling": self,
        }
        total, standard_error, low, high = results.iloc[-1].tolist()
        return Estimate(total, standard_error, low, high, table, details)

    def _thin(self, sides: Sequence[int]) -> str:
        """Name the strata with too few recaptures, of the first of `sides` that has any."""
        for side in sides:
            if (few := self.recaptures.sum(axis=1 - side) < FEW_RECAPTURES).any():
                return self._name(side, few)
        return ""

    def _check_solvable(self, side: int) -> None:
        counts = self.recaptures
        if not counts.any():
            raise NoEstimateError("There is no estimate: no recaptures.")
        if np.linalg.matrix_rank(counts) < min(counts.shape):
            empty = counts.sum(axis=1 - side) == 0
            cause = f", with no recaptures in {self._name(side, empty)}" if empty.any() else ""
            raise _unsound(f"the matrix of recaptures is singular{cause}")
        if counts.shape[0] == counts.shape[1]:
            for event, matrix in enumerate((counts.T, counts)):
                per_fish_handled = np.linalg.solve(matrix, self.handled[1 - event])
                if (short := per_fish_handled < 1 - 1e-9).any():
                    unhandled = ("unmarked", "uninspected")[event]
                    raise _unsound(
                        f"it has a negative number of {unhandled} fish in "
                        f"{self._name(event, short)}"
                    )

    def _name(self, side: int, flags: Flags) -> str:
        return f"{_EVENTS[side]} stratum {listing(np.array(self.names[side])[flags])}"


def read_strata(recaptures: ArrayLike, marked: ArrayLike, inspected: ArrayLike) -> Strata:
    """Check a matrix and its margins."""
    counts = _whole("recaptures", recaptures, 2)
    labelled = isinstance(recaptures, pd.DataFrame)
    axes = pd.DataFrame(recaptures).axes if labelled else [range(1, n + 1) for n in counts.shape]
    margins = []
    for side, (name, given) in enumerate((("marked", marked), ("inspected", inspected))):
        line = ("row", "column")[side]
        if labelled and isinstance(given, pd.Series) and set(given.index) == set(axes[side]):
            given = given if given.index.has_duplicates else given[axes[side]]
        margin, found = _whole(name, given, 1), counts.sum(axis=1 - side)
        if len(margin) != len(found):
            raise InputError(
                f"{name}: found {len(margin)} counts, but recaptures has {len(found)} {line}s. "
                f"Give one for each {line}."
            )
        for place in np.flatnonzero(found > margin):
            raise InputError(
                f'{name}, {line} "{axes[side][place]}": found {margin[place]:,.0f}, but that '
                f"{line} has {found[place]:,.0f} recaptures. Count the recaptures in it too."
            )
        margins.append(margin)
    return Strata.of(pd.DataFrame(counts, *axes), *margins)


def _whole(name: str, values: ArrayLike, dimensions: int) -> Floats:
    try:
        counts = np.array(values, dtype=float)
    except TypeError, ValueError:
        counts = np.empty(0)
    if counts.ndim != dimensions or counts.size == 0:
        shape = "a matrix of counts, with rows of one length" if dimensions == 2 else "its counts"
        raise InputError(f"{name}: give {shape}, such as {np.full([2] * dimensions, 9).tolist()}.")
    for place in np.argwhere(~np.isfinite(counts) | (counts < 0) | (counts != counts.round())):
        raise InputError(
            f"{name}, place {', '.join(map(str, place + 1))}: found {counts[tuple(place)]:g}, but "
            "it must be a whole number, 0 or more."
        )
    return counts


def _groups(name: str, labels: Sequence[object] | None, size: int) -> Integers:
    if labels is None:
        return np.arange(size)
    if isinstance(labels, str) or np.array(labels, dtype=object).shape != (size,):
        raise InputError(
            f"{name}: give {size} labels, one for each. Those with the same label are pooled, so "
            "[1, 1, 2] joins the first two of three."
        )
    return np.asarray(pd.factorize(np.array([str(label) for label in labels]))[0])


def _joined(names: list[str], groups: Integers) -> list[str]:
    return list(pd.Series(names).groupby(groups).agg(" + ".join))


def _unsound(reason: str) -> NoEstimateError:
    return NoEstimateError(f"There is no sound Darroch estimate: {reason}.")


def _advice(strata: Strata) -> str:
    if not strata.recaptures.any():
        return "Inspect more fish."
    sound = strata.sound_pooling()
    if sound is None:
        return "No pooling of neighbours that was tried mends it. Pool everything: use chapman."
    rows, columns = ((members + 1).tolist() for members in sound.members)
    return f"Pool strata: pool_rows = {rows} with pool_columns = {columns} gives a sound fit."
