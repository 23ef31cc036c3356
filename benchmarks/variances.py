"""Check the estimators' variances by simulation: ``python benchmarks/variances.py``.

Each row gives the bias of the total, the mean estimated variance over the mean squared error, and
how often the log-normal interval covers the truth. All the data are generated.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from geoframe.design.status.weights import adjust_weights
from geoframe.errors import DataWarning
from geoframe.escapement.index.ratio import expand_peak_counts, index_contributions
from geoframe.escapement.post_strata import post_stratify
from geoframe.escapement.totals import site_contributions
from geoframe.stats.contributions import Contributions, Shares, StratumError, add_up
from geoframe.stats.variance import stratum_variance

SEASONS = 4000
SITES = 40
Study = Callable[[np.random.Generator], pd.DataFrame]


def non_response(
    zero: float, failing: float, denied: float, rng: np.random.Generator
) -> pd.DataFrame:
    """100 miles, of which the good habitat has 10 fish a mile. Each season is a stratum."""
    season = np.repeat(np.arange(SEASONS), SITES)
    no_access, good = rng.random(len(season)) < denied, rng.random(len(season)) >= zero
    failed = ~no_access & good & (rng.random(len(season)) < failing)
    surveyed, every = ~no_access & good & ~failed, season >= 0
    drawn = every * 100 / SITES
    weight, _ = adjust_weights(drawn, season, every, every, no_access, failed, surveyed)
    density = surveyed * rng.gamma(0.7, 10 / 0.7, len(season))
    sites = pd.DataFrame({"stratum": season, "weight": weight, "density": density})
    table = add_up(site_contributions(sites, "density", None), season, SEASONS, "log")
    return table[:-1].assign(truth=1000 * (1 - zero))


def post_strata(rng: np.random.Generator) -> pd.DataFrame:
    """60 poor miles with 3 fish each, and 40 rich ones with 18."""
    areas = pd.DataFrame({"stratum": np.repeat(np.arange(SEASONS), 2)})
    areas = areas.assign(label=["poor", "rich"] * SEASONS, miles=[60.0, 40.0] * SEASONS)
    area = 2 * np.repeat(np.arange(SEASONS), SITES) + (rng.random(SITES * SEASONS) < 0.4)
    weight, cell = post_stratify(areas.iloc[area].assign(miles=100 / SITES), areas)
    sites = areas.iloc[area].assign(weight=weight, density=rng.gamma(1, 3 + 15 * (area % 2)))
    parts = site_contributions(sites, "density", None, cell[area])
    return add_up(parts, area // 2, SEASONS, "log")[:-1].assign(truth=900)


def wild(rng: np.random.Generator) -> pd.DataFrame:
    """Two basins of 200 fish, half and 70 % wild, from which 12 and 25 scales are read."""
    read, rows, tables = np.array([12, 25]), np.arange(SITES), []
    errors = [StratumError(rows, SITES - 1, partial(stratum_variance, local=None))]
    for _ in range(SEASONS):
        share = rng.binomial(read, [0.5, 0.7]) / read
        variance = share * (1 - share) / (read - 1)
        shares = Shares(rng.integers(0, 2, SITES), share, variance, read - 1.0)
        parts = Contributions(rng.gamma(1, 10, SITES), np.ones(SITES), rows, rows < 0, errors)
        tables.append(add_up(parts, rows * 0, 1, "log", shares)[-1:])
    return pd.concat(tables).assign(truth=240)


def index(n: int, reaches: int, part: int, rng: np.random.Generator) -> pd.DataFrame:
    """About half of a reach's redds show at the peak. The total is of its first `part` reaches."""
    seasons = SEASONS // 2
    season, rank = np.divmod(np.arange(seasons * reaches), reaches)
    redds = rng.poisson(rng.gamma(3, 10, len(rank))) + 2
    peak = 1 + rng.binomial(redds - 1, rng.beta(10, 10, len(rank)))
    is_index = rng.random((seasons, reaches)).argsort(axis=1).ravel() < n
    surveys = pd.DataFrame({"stratum": season, "peak_count": peak})
    count, ratios = expand_peak_counts(
        surveys.assign(season_total=np.where(is_index, redds, np.nan))
    )
    basis = np.where(is_index, "index", "supplemental")
    pieces = surveys.assign(count=count, miles=1.0, basis=basis, site=surveys.index)
    group = np.where(rank < part, season, seasons)
    table = add_up(index_contributions(pieces, ratios), group, seasons + 1, "log")
    return table[:seasons].assign(truth=np.bincount(group, redds)[:seasons])


STUDIES: dict[str, Study] = {
    "every site surveyed": partial(non_response, 0, 0, 0),
    "20 % assume-zero, 20 % unqualified": partial(non_response, 0.2, 0.2, 0),
    "the same, 40 % denied": partial(non_response, 0.2, 0.2, 0.4),
    "40 % assume-zero, 50 % unqualified, 30 % denied": partial(non_response, 0.4, 0.5, 0.3),
    "post-stratified": post_strata,
    "wild fraction from scales": wild,
    "4 index reaches of 14": partial(index, 4, 14, 14),
    "7 index reaches of 14": partial(index, 7, 14, 14),
    "10 index reaches of 40": partial(index, 10, 40, 40),
    "the same, a roll-up of 12 reaches": partial(index, 10, 40, 12),
}


def main() -> None:
    """Print a row for each study."""
    warnings.simplefilter("ignore", DataWarning)
    print("| Case | Bias | Variance ratio | Coverage |\n|---|---|---|---|")
    for name, study in STUDIES.items():
        table = study(np.random.default_rng(1)).dropna(subset="estimate")
        error = table["estimate"] - table["truth"]
        ratio = (table["standard_error"] ** 2).mean() / (error**2).mean()
        covered = table["truth"].between(table["lower"], table["upper"]).mean()
        bias = error.mean() / table["truth"].mean()
        print(f"| {name} | {100 * bias:+.1f} % | {ratio:.2f} | {100 * covered:.0f} % |", flush=True)


if __name__ == "__main__":
    main()
