"""The chance that a programme would see a trend, by simulating the model that looks for one."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.design.selection.panels import check_cycles
from geoframe.errors import InputError, check_positive, check_whole
from geoframe.trends.model import fit_lines, year_correlation
from geoframe.trends.trend import fit_years, log_years

_YEARS = (5, 10, 15, 20, 25, 30, 40, 50)
_BATCH = 250  # replicates at a time, to bound the memory


def trend_power(
    series: pd.DataFrame | None = None,
    *,
    change: float = -0.05,
    years: int | Sequence[int] = _YEARS,
    sites: float | Sequence[float] | None = None,
    cv: float | None = None,
    year_sd: float | None = None,
    autocorrelation: float | None = None,
    panels: Sequence[int] | None = None,
    site_correlation: float | None = None,
    replicates: int = 1000,
    seed: int = 1,
) -> pd.DataFrame:
    """Find how often `estimate_trend` would see a steady change, after so many years.

    Parameters
    ----------
    series
        The programme's history, as `estimate_trend` takes it. It gives whichever of `cv`,
        `year_sd` and `autocorrelation` are left out.
    change
        The change a year, as a share. It is seen if the 95 % interval is all on its side of zero.
    years
        The lengths of programme to try.
    sites
        The numbers of sites a year to try. Variance falls in proportion, and ``inf`` is a census.
        `cv` is for the mean of the series' `sites` or, without those, for the first number here.
    cv
        The sampling CV of one year's total.
    year_sd, autocorrelation
        How far the log of the true total strays from the line, and how alike successive years are.
    panels, site_correlation
        The cycles of the panels, and the correlation between one site's densities in two years.

    Returns
    -------
    pandas.DataFrame
        `sites`, `effort` (those over the sites that `cv` is for), `years`, `power` and its Monte
        Carlo standard error, `power_error`. Its ``attrs`` have the values that were simulated.

    Examples
    --------
    >>> power = trend_power(cv=0.2, year_sd=0.3, autocorrelation=0.4, years=[10, 30])
    >>> (power["power"] > 0.8).tolist()
    [False, True]
    """
    change = _between("change", change, -1, 1, "For a fall of 5 % a year, give -0.05.")
    lengths = [check_whole("years", n, 3) for n in _several("years", years)]
    replicates, seed = check_whole("replicates", replicates, 1), check_whole("seed", seed)
    cycles = check_cycles(panels) or ()
    if cycles and site_correlation is None:
        raise InputError(
            "Panels help only as far as sites keep their rank. Give site_correlation, the "
            "correlation between a site's densities in two years, such as 0.5."
        )
    alike = _between("site_correlation", site_correlation or 0.0, 0, 1, "Give 0 to 0.99.")
    own = {} if series is None else _programme(series, cycles, alike)
    given = {"cv": cv, "year_sd": year_sd, "autocorrelation": autocorrelation}
    used = {"autocorrelation": 0.0} | own | {k: v for k, v in given.items() if v is not None}
    if not {"cv", "year_sd"} <= used.keys():
        raise InputError("Give a series of past years, or else cv and year_sd.")
    for name, most in {"cv": 5, "year_sd": 5, "autocorrelation": 1}.items():
        used[name] = _between(name, used[name], 0, most, "It is a share, such as 0.3.")
    base, tried = used.pop("sites", np.nan), np.array([np.nan])
    if sites is not None:
        tried = np.array(
            [n if n == np.inf else check_positive("sites", n) for n in _several("sites", sites)]
        )
        base = tried[0] if np.isnan(base) else base
    if np.isinf(base):
        raise InputError("sites: give first the number that cv is for, and inf after it.")
    effort = np.array([1.0]) if sites is None else tried / base

    rows = []
    for times in effort:
        for length in lengths:
            time = np.arange(float(length))
            variance = np.log1p(used["cv"] ** 2 / times)
            covariance = used["year_sd"] ** 2 * year_correlation(time, used["autocorrelation"])
            covariance += variance * _sampling_correlation(time, cycles, alike)
            power = _share_seen(change, covariance, variance, replicates, seed)
            rows.append((base * times, times, length, power))
    table = pd.DataFrame(rows, columns=["sites", "effort", "years", "power"])
    table["power_error"] = np.sqrt(table["power"] * (1 - table["power"]) / replicates)
    table.attrs = used | {"change": change, "site_correlation": alike, "panels": list(cycles)}
    return table


def years_needed(power: pd.DataFrame, wanted: float = 0.8) -> pd.DataFrame:
    """For each effort, the `years` at which power reaches `wanted`, read between those tried."""
    rows = []
    for effort, own in power.sort_values("years").groupby("effort"):
        years = np.interp(wanted, own["power"].cummax(), own["years"], right=np.nan)
        rows.append((own["sites"].iloc[0], effort, np.ceil(years)))
    return pd.DataFrame(rows, columns=["sites", "effort", "years"])


def _programme(series: pd.DataFrame, cycles: Sequence[int], alike: float) -> dict[str, float]:
    """The series' own CV at its mean sites, and its year effect."""
    years = log_years(series)
    error = np.sqrt(years["variance"].to_numpy())
    sampling = np.outer(error, error) * _sampling_correlation(
        years["year"].to_numpy(), cycles, alike
    )
    year_sd, autocorrelation = fit_years(years, sampling).year_effect()
    found = years[years["estimate"] > 0]
    sites = years["sites"].where(years["sites"] > 0).mean()
    squared = np.expm1(found["variance"]) * (found["sites"] / sites).fillna(1.0)
    cv = float(np.sqrt(squared.mean()))
    return {"cv": cv, "year_sd": year_sd, "autocorrelation": autocorrelation, "sites": sites}


def _sampling_correlation(years: Floats, cycles: Sequence[int], alike: float) -> Floats:
    """Two years' errors are correlated by the share of their sites that is the same."""
    apart = abs(years[:, None] - years)
    shared = np.mean([apart % cycle == 0 for cycle in cycles], axis=0) if cycles else 0.0
    return np.where(apart == 0, 1.0, alike * shared)


def _share_seen(
    change: float, covariance: Floats, variance: float, replicates: int, seed: int
) -> float:
    """Every effort gets the same random numbers, so that chance does not blur their differences."""
    time, rng = np.arange(float(len(covariance))), np.random.default_rng([seed, len(covariance)])
    root = np.linalg.cholesky(covariance + 1e-12 * np.eye(len(time)))
    seen = 0
    for start in range(0, replicates, _BATCH):
        noise = rng.standard_normal((min(_BATCH, replicates - start), len(time))) @ root.T
        logs = np.log1p(change) * time + noise
        falling = fit_lines(
            time, logs, variance * np.eye(len(time)), np.zeros(len(time), int)
        ).below(0)
        fell, rose = int((falling > 0.975).sum()), int((falling < 0.025).sum())
        seen += fell * (change <= 0) + rose * (change >= 0)
    return seen / replicates


def _several(name: str, given: float | Sequence[float]) -> list[float]:
    values = np.atleast_1d(given).tolist()
    if not values:
        raise InputError(f"{name}: the list is empty. Give at least one number.")
    return list(dict.fromkeys(values))


def _between(name: str, value: object, least: float, below: float, remedy: str) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not least <= float(value) < below
        or value == -1
    ):
        raise InputError(f"{name}: found {value!r}. {remedy}")
    return float(value)
