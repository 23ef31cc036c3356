"""Turn the options, and the tables that they name, into what is assumed of each curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.counts.multipliers import Multiplier, by_name, multiplier
from geoframe.counts.options import CurveOptions, SummaryOptions
from geoframe.counts.tables import curve_names, read_residence, read_zeros
from geoframe.errors import InputError, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.options import TableOptions
from geoframe.io.tables.table import Table, TableSource

_TAIL_DAYS = 7.0
_TAIL_LIVES = {"residence": 1.0, "half_residence": 0.5, "none": 0.0}


@dataclass(frozen=True, eq=False)
class Assumptions:
    """All that a curve's value rests on, beside its counts.

    Attributes
    ----------
    life
        The residence time, or the redd life.
    zeros
        The user's own assumed zeros: `curve`, `start` and `end`.
    tables
        The tables that were read.
    """

    options: CurveOptions
    of_redds: bool
    life: Multiplier
    efficiency: Multiplier
    zeros: pd.DataFrame | None
    tables: list[Table]

    @property
    def tail(self) -> float | str:
        """The tail as given. Redds that show on the last visit have a life still to run."""
        usual = "residence" if self.of_redds else _TAIL_DAYS
        return usual if self.options.tail is None else self.options.tail

    def tail_days(self) -> Floats:
        """How far beyond its visits each curve's zeros lie."""
        if isinstance(tail := self.tail, str):
            return self.life.value * _TAIL_LIVES[tail]
        return np.full(len(self.life.value), tail)

    def in_words(self) -> str:
        """The method, for a report."""
        what, counts, life = (
            ("Redds", "visible redds", "redd life")
            if self.of_redds
            else ("Spawners", "live counts", "residence time")
        )
        tails = {
            "residence": f"a zero one {life} out",
            "half_residence": f"a zero half a {life} out",
        }
        tail = self.tail
        beyond = tails.get(tail) if isinstance(tail, str) else tail and f"a zero {tail:g} days out"
        words = (
            f"{what} at a site are the area under its curve of {counts}, divided by the {life} "
            f"({self.life.in_words(' days')}) and the observer efficiency "
            f"({self.efficiency.in_words()}). Beyond a first or last count above zero, "
            f"{beyond or 'nothing'} is assumed"
        )
        words += "." if self.zeros is None else ", unless the table of zeros has a date there."
        if self.options.curve == "gaussian":
            words += (
                " The curve is the Gaussian of Millar, McKechnie and Jordan (2012), or the "
                "trapezoid where that cannot be fitted."
            )
        return words


def for_live_counts(
    options: CurveOptions, keys: pd.DataFrame, sources: Mapping[str, TableSource]
) -> Assumptions:
    """`sources` has the tables `zeros` and `residence_days`, where they are given.

    In a summary, where no total is taken, some curves may go without a residence time.
    """
    name, days, error = "residence_days", options.residence_days, options.residence_days_se
    low, high, may_lack, tables = None, None, False, []
    if isinstance(options, SummaryOptions):
        low, high, may_lack = options.residence_days_low, options.residence_days_high, True
    if name not in sources and not isinstance(days, TableOptions):
        _warn_of_default(options, keys)
        life = multiplier(name, keys, days, error, low, high, may_lack=may_lack)
    elif low or high:
        raise InputError(
            f"{name}_low and {name}_high cannot be used with a table of residence times. Give it "
            'the columns "low" and "high".'
        )
    else:
        found, table = read_residence(sources[name], keys)
        errors = pd.Series(by_name(f"{name}_se", error or 0.0, keys))
        found = found.fillna({"standard_error": errors, "low": found[name], "high": found[name]})
        columns = (found[key].to_numpy(float) for key in (name, "standard_error", "low", "high"))
        life, tables = Multiplier(name, *columns), [table]
    if len(lacking := keys[np.isnan(life.value)]):
        problem = f"{name} has no value for {listing(curve_names(lacking), 3)}"
        if not may_lack or len(lacking) == len(keys):
            raise InputError(f"{problem}. Add a row for each, or one that names only the species.")
        warn(f"{problem}, so no spawners are given there.")
    return _assume(options, keys, sources, life, tables, of_redds=False)


def for_visible_redds(
    options: CurveOptions,
    keys: pd.DataFrame,
    sources: Mapping[str, TableSource],
    measured: pd.DataFrame | None,
) -> Assumptions:
    """`measured` is the life of flagged redds by stratum, which brings its standard error."""
    days, error = options.redd_life_days, options.redd_life_days_se
    if days is None:
        if measured is None:
            raise InputError(
                "Visible redds give a season's redds only with a redd life. Give redd_life_days "
                "or flagged_redds, or count new_redds."
            )
        by_stratum = measured.set_index("stratum").fillna(0.0)
        lives, errors = (by_stratum[column].to_dict() for column in ("days", "standard_error"))
        days = lives.get(ONLY_STRATUM, lives)
        error = errors.get(ONLY_STRATUM, errors) if error is None else error
    life = multiplier("redd_life_days", keys, days, error)
    return _assume(options, keys, sources, life, [], of_redds=True)


def _assume(
    options: CurveOptions,
    keys: pd.DataFrame,
    sources: Mapping[str, TableSource],
    life: Multiplier,
    tables: list[Table],
    *,
    of_redds: bool,
) -> Assumptions:
    efficiency = multiplier(
        "observer_efficiency", keys, options.observer_efficiency, options.observer_efficiency_se
    )
    if (most := np.fmax(efficiency.value, efficiency.standard_error).max(initial=0)) > 1:
        raise InputError(
            f"observer_efficiency: found {most:g}, but it and its standard error are shares of "
            "the fish present. Give at most 1, such as 0.75."
        )
    zeros = None
    if "zeros" in sources:
        zeros, table = read_zeros(sources["zeros"], keys)
        tables = [*tables, table]
    return Assumptions(options, of_redds, life, efficiency, zeros, tables)


def _warn_of_default(options: CurveOptions, keys: pd.DataFrame) -> None:
    if "residence_days" in options.model_fields_set or "species" not in keys.columns:
        return
    species = keys["species"].fillna("the fish").unique()
    if others := [name for name in species if name.casefold() not in ("coho", "co")]:
        warn(
            f"No residence time was given, so that of Oregon coho, {options.residence_days} days, "
            f"is used for {', '.join(others)}. Give your own with --residence-days."
        )
