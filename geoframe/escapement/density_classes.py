"""Classes of density for skewed counts, and their symbols."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from geoframe.display.maps import Symbol
from geoframe.errors import InputError

MOST_BREAKS = 6

# Both ramps darken steadily, so that their order survives colour blindness and grey printing.
_WALKED = ("#fde68a", "#fdc04e", "#f98e2b", "#e4572e", "#b5224f", "#741a6b", "#2d0b59")
_AVERAGE = ("#a9c7df", "#96b9d6", "#83abcc", "#709cc1", "#5d8cb4", "#4b7ba5", "#3b6993")
_PREDICTED = ("#a3d4ae", "#7fcab5", "#4db8bd", "#2fa5c4", "#1f78bd", "#1c4fa6", "#12308a")
_UNSURE = ("#efe7d6", "#e6d8bc", "#dcc8a1", "#cfb485", "#c09f6a", "#ab8551", "#916a3a")
_ROUND = np.array([float(f"{step}e{power}") for power in range(-3, 7) for step in (1, 2, 5)])
ZERO = "0"


def choose_breaks(density: pd.Series) -> tuple[float, ...]:
    """Up to six of 1, 2, 5, 10, 20... that span most of the densities above zero.

    >>> choose_breaks(pd.Series([0, 1.5, 3, 4, 8, 12, 30, 70]))
    (2.0, 5.0, 10.0, 20.0, 50.0)
    """
    values = density[density > 0]
    if values.empty:
        return (1.0,)
    low = values.quantile(0.1, interpolation="lower")
    high = values.quantile(0.95, interpolation="higher")
    inside = _ROUND[(low <= _ROUND) & (high > _ROUND)]
    if not len(inside):
        return (float(_ROUND[min(np.searchsorted(_ROUND, high), len(_ROUND) - 1)]),)
    step = -(-len(inside) // MOST_BREAKS)
    return tuple(inside[::-step][::-1].tolist())


def quartile_breaks(values: pd.Series) -> tuple[float, ...]:
    """Limits of two figures that part values too much alike for `choose_breaks`.

    >>> quartile_breaks(pd.Series([11.2, 12.4, 14.8, 18.3, 19.9]))
    (12.0, 15.0, 18.0)
    """
    quartiles = values[values > 0].quantile([0.25, 0.5, 0.75]).dropna()
    return tuple(sorted({float(f"{value:.2g}") for value in quartiles})) or (1.0,)


def check_breaks(breaks: Sequence[float | str]) -> tuple[float, ...]:
    """Give back class breaks that a user chose."""
    try:
        values = tuple(float(value) for value in breaks)
    except TypeError, ValueError:
        values = ()
    rising = all(low < high for low, high in pairwise((0, *values, np.inf)))
    if isinstance(breaks, str) or not (rising and 1 <= len(values) <= MOST_BREAKS):
        raise InputError(
            f"breaks: found {breaks!r}. Give 1 to {MOST_BREAKS} rising numbers above 0, such as "
            "2, 5, 15, 40."
        )
    return values


def class_names(breaks: Sequence[float]) -> list[str]:
    """The classes above zero. Each holds its upper limit.

    >>> class_names([2, 5])
    ['up to 2', 'over 2 to 5', 'over 5']
    """
    limits = [f"{limit:,.10g}" for limit in breaks]
    between = [f"over {low} to {high}" for low, high in pairwise(limits)]
    return [f"up to {limits[0]}", *between, f"over {limits[-1]}"]


def classify(density: pd.Series, breaks: Sequence[float]) -> pd.Series:
    """The class of each density. Missing stays missing."""
    names = np.array(class_names(breaks))[np.searchsorted(breaks, density.to_numpy(dtype=float))]
    return pd.Series(names, index=density.index).mask(density == 0, ZERO).where(density.notna())


def walked_symbols(breaks: Sequence[float]) -> list[Symbol]:
    """Bold lines for what was counted: the classes from the highest down, then zero."""
    classes = zip(class_names(breaks), _spread(_WALKED, breaks), strict=True)
    return [
        *[Symbol(name, colour, 6, always=True) for name, colour in classes][::-1],
        Symbol(ZERO, "#ffffff", 4),
    ]


def average_symbols(breaks: Sequence[float]) -> list[Symbol]:
    """Quiet lines for what only carries an average, in the order of `walked_symbols`."""
    return _thin_symbols(breaks, _AVERAGE, 2.8)


def predicted_symbols(breaks: Sequence[float]) -> list[Symbol]:
    """The same for predictions, whose differences are to be seen. None has a count's outline."""
    return _thin_symbols(breaks, _PREDICTED, 3.9)


def unsure_symbols(breaks: Sequence[float]) -> list[Symbol]:
    """Bands to lie under the river, for the widths of predictions' limits."""
    widths = np.linspace(6, 14, len(breaks) + 1).round(1).tolist()
    classes = zip(class_names(breaks), _spread(_UNSURE, breaks), widths, strict=True)
    bands = [Symbol(*style, soft=True) for style in classes]
    return [*bands[::-1], Symbol(ZERO, "#f5f1e8", 6, soft=True)]


def _thin_symbols(breaks: Sequence[float], ramp: Sequence[str], widest: float) -> list[Symbol]:
    widths = np.linspace(1.2, widest, len(breaks) + 1).round(1).tolist()
    classes = zip(class_names(breaks), _spread(ramp, breaks), widths, strict=True)
    return [*[Symbol(*style) for style in classes][::-1], Symbol(ZERO, "#b4bfc9", 1.2)]


def _spread(ramp: Sequence[str], breaks: Sequence[float]) -> list[str]:
    return [ramp[round(place)] for place in np.linspace(0, len(ramp) - 1, len(breaks) + 1)]
