"""What a curve's area is divided by: residence time or redd life, and observer efficiency."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.counts.headers import species_key
from geoframe.errors import InputError, listing
from geoframe.io.cells.text import cell_text

type ByName = float | Mapping[str, float]

_MOST_IN_WORDS = 6


@dataclass(frozen=True, eq=False)
class Multiplier:
    """A value for each curve, with a standard error of 0 where none is known.

    `low` and `high` are the value itself where no range is given.
    """

    name: str
    value: Floats
    standard_error: Floats
    low: Floats
    high: Floats

    @property
    def cv(self) -> Floats:
        """The standard error as a share of the value."""
        return self.standard_error / self.value

    def errors(self, site_id: pd.Series) -> pd.DataFrame:
        """`site_id`, `source` and `cv`. Sites that share a value share its source of error."""
        source = f"{self.name} " + pd.Series(self.value).astype("str")
        errors = pd.DataFrame({"site_id": site_id.array, "source": source, "cv": self.cv})
        return errors[errors["cv"] > 0]

    def in_words(self, unit: str = "") -> str:
        """The values and their errors, for a report."""
        pairs = np.column_stack([self.value, self.standard_error])[~np.isnan(self.value)]
        pairs = np.unique(pairs, axis=0)
        if len(pairs) > _MOST_IN_WORDS:
            words = f"{pairs[0, 0]:.4g} to {pairs[-1, 0]:.4g}{unit}"
        else:
            words = " or ".join(
                f"{value:.4g}{unit}" + (f" with a standard error of {error:.3g}" if error else "")
                for value, error in pairs
            )
        if (ranged := self.low < self.high).any():
            least, most = self.low[ranged].min(), self.high[ranged].max()
            return f"{words}, with a low and a high between {least:.4g} and {most:.4g}{unit}"
        return words + ("" if self.standard_error.any() else ", taken as known")


def multiplier(
    name: str,
    keys: pd.DataFrame,
    value: ByName,
    standard_error: ByName | None = None,
    low: ByName | None = None,
    high: ByName | None = None,
    *,
    may_lack: bool = False,
) -> Multiplier:
    """An option at each curve, from one number, or one for each stratum, species or site."""
    values = by_name(name, value, keys, may_lack=may_lack)
    known = keys[~np.isnan(values)]

    def further(suffix: str, given: ByName | None, otherwise: Floats) -> Floats:
        found = otherwise.copy()
        if given is not None:
            found[~np.isnan(values)] = by_name(f"{name}_{suffix}", given, known)
        return found

    lows, highs = further("low", low, values), further("high", high, values)
    if (lows > values).any() or (highs < values).any():
        raise InputError(f"{name} must lie between {name}_low and {name}_high. Correct one.")
    errors = further("se", standard_error, np.zeros(len(keys)))
    return Multiplier(name, values, errors, lows, highs)


def by_name(name: str, given: ByName, keys: pd.DataFrame, *, may_lack: bool = False) -> Floats:
    """A number for each curve. With `may_lack`, it is missing for some that are not named."""
    if not isinstance(given, Mapping):
        return np.full(len(keys), float(given))
    if keys.empty:
        return np.zeros(0)
    known = [key for key in ("stratum", "species", "site_id") if key in keys.columns]
    found = {}
    for key in known:
        spelling = species_key if key == "species" else cell_text
        numbers = {spelling(label): number for label, number in given.items()}
        labels = keys[key].dropna().unique()
        found[key] = keys[key].map({own: numbers.get(spelling(own), np.nan) for own in labels})
    key = max(known, key=lambda key: (found[key].notna().any(), keys[key].notna().any()))
    if found[key].isna().all() if may_lack else found[key].isna().any():
        raise InputError(
            f"{name} has no value for {key} {listing(keys[key][found[key].isna()].unique())}, "
            f"only for {listing(given)}. Give one for every {key} that was visited."
        )
    return np.asarray(found[key], dtype=float)
