"""Check the estimators' variances by simulation: ``python benchmarks/variances.py``.

Each row gives the bias of the total, the mean estimated variance over the mean squared error, and
how often the default interval covers the truth. All the data are generated. To estimate many
seasons in one call, each is given as a stratum.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import geoframe as gf

BATCHES, SEASONS, SITES = 5, 200, 40
Study = Callable[[np.random.Generator], pd.DataFrame]

NAMES = np.array([f"s{season:03}" for season in range(SEASONS)])
STRATA = pd.DataFrame({"stratum": NAMES, "miles": 100})


def sites_of(spawners: np.ndarray, **columns: object) -> pd.DataFrame:
    """Short sites, so that the miles walked are a small share of all."""
    rows = {"stratum": np.repeat(NAMES, SITES), "miles": 0.1, "spawners": spawners / 10}
    return pd.DataFrame(rows | columns)


def classes(name: str, **miles: float) -> pd.DataFrame:
    """Each season's miles, by class."""
    parts = pd.DataFrame({name: list(miles), "miles": list(miles.values())})
    return STRATA[["stratum"]].merge(parts, how="cross")


def non_response(
    zero: float, failing: float, denied: float, rng: np.random.Generator
) -> pd.DataFrame:
    """100 miles, of which the good habitat has 10 fish a mile."""
    lost = rng.random((3, SEASONS * SITES)) < [[denied], [zero], [failing]]
    status = np.select(list(lost), ["denied", "assume_zero", "unqualified"], "surveyed")
    density = np.where(status == "surveyed", rng.gamma(0.7, 10 / 0.7, len(status)), np.nan)
    results = gf.estimate_escapement(sites=sites_of(density, status=status), stratum_miles=STRATA)
    return results.estimates[:-1].assign(truth=1000 * (1 - zero))


def post_strata(rng: np.random.Generator) -> pd.DataFrame:
    """60 poor miles with 3 fish each, and 40 rich ones with 18."""
    rich = rng.random(SITES * SEASONS) < 0.4
    sites = sites_of(rng.gamma(1, 3 + 15 * rich), land=np.where(rich, "rich", "poor"))
    miles = classes("land", poor=60, rich=40)
    results = gf.estimate_escapement(sites=sites, stratum_miles=miles, post_stratify="land")
    return results.estimates[:-1].assign(truth=900)


def basins(basin: str | None, rng: np.random.Generator) -> pd.DataFrame:
    """Basins of 55, 40 and 5 miles, with 5, 18 and 10 fish a mile. Half the second is denied."""
    miles, means = {"poor": 55, "rich": 40, "creek": 5}, np.array([5, 18, 10])
    own = rng.choice(3, SITES * SEASONS, p=[0.55, 0.4, 0.05])
    denied = (own == 1) & (rng.random(len(own)) < 0.5)
    sites = sites_of(
        np.where(denied, np.nan, rng.gamma(1, means[own])),
        basin=np.array(list(miles))[own],
        status=np.where(denied, "denied", "surveyed"),
    )
    results = gf.estimate_escapement(
        sites=sites, stratum_miles=classes("basin", **miles), by=[["basin", "stratum"]]
    )
    truth = pd.Series(miles) * means
    if basin is None:
        return results.estimates[:-1].assign(truth=truth.sum())
    table = results.tables["Spawners by basin / stratum"]
    return table[table["basin / stratum"].str.startswith(basin)].assign(truth=truth[basin])


def origin(kind: str, read: int, share: float, rng: np.random.Generator) -> pd.DataFrame:
    """1,000 fish, of which `share` are wild. So many scales are `read`."""
    scales = STRATA.assign(wild_scales=rng.binomial(read, share, SEASONS), scales_read=read)
    sites = sites_of(rng.gamma(1, 10, SITES * SEASONS))
    results = gf.estimate_escapement(
        sites=sites, stratum_miles=STRATA, wild=scales, wild_by="stratum"
    )
    truth = 1000 * (share if kind == "Wild" else 1 - share)
    return results.tables[f"{kind} by stratum"][:-1].assign(truth=truth)


def multiplier(rng: np.random.Generator) -> pd.DataFrame:
    """1,000 redds. Adults per redd are given as 2 ± 0.4, and truly vary that much."""
    sites = sites_of(rng.gamma(1, 10, SITES * SEASONS)).rename(columns={"spawners": "redds"})
    results = gf.estimate_escapement(sites=sites, stratum_miles=STRATA, adults_per_redd_se=0.4)
    return results.tables["Adults by stratum"][:-1].assign(
        truth=1000 * rng.gamma(25, 0.08, SEASONS)
    )


def index(n: int, reaches: int, part: int, rng: np.random.Generator) -> pd.DataFrame:
    """About half of a reach's redds show at the peak. The total is of its first `part` reaches."""
    season, rank = np.divmod(np.arange(SEASONS * reaches), reaches)
    redds = rng.poisson(rng.gamma(3, 10, len(rank))) + 2
    is_index = rng.random((SEASONS, reaches)).argsort(axis=1).ravel() < n
    surveys = {
        "site_id": np.arange(len(rank)),
        "stratum": NAMES[season],
        "part": np.where(rank < part, NAMES[season], "the rest"),
        "use": np.where(is_index, "index", "supplemental"),
        "miles": 1,
        "season_total": np.where(is_index, redds, np.nan),
        "peak_count": 1 + rng.binomial(redds - 1, rng.beta(10, 10, len(rank))),
    }
    table = gf.estimate_escapement(surveys=pd.DataFrame(surveys), by="part").tables["Redds by part"]
    return table[:SEASONS].assign(truth=np.bincount(season, redds * (rank < part)))


STUDIES: dict[str, Study] = {
    "every site surveyed": partial(non_response, 0, 0, 0),
    "20 % assume-zero, 20 % unqualified": partial(non_response, 0.2, 0.2, 0),
    "the same, 40 % denied": partial(non_response, 0.2, 0.2, 0.4),
    "40 % assume-zero, 50 % unqualified, 30 % denied": partial(non_response, 0.4, 0.5, 0.3),
    "post-stratified": post_strata,
    "by basin, with half of the rich one denied: the total": partial(basins, None),
    "the same: the rich basin": partial(basins, "rich"),
    "the same: the poor basin": partial(basins, "poor"),
    "the same: a creek that gets two sites on average": partial(basins, "creek"),
    "wild fish, 60 % of 25 scales": partial(origin, "Wild", 25, 0.6),
    "hatchery fish, 20 % of 8 scales": partial(origin, "Hatchery", 8, 0.8),
    "adults per redd with a CV of 20 %": multiplier,
    "4 index reaches of 14": partial(index, 4, 14, 14),
    "7 index reaches of 14": partial(index, 7, 14, 14),
    "10 index reaches of 40": partial(index, 10, 40, 40),
    "the same, a roll-up of 12 reaches": partial(index, 10, 40, 12),
}


def main() -> None:
    """Print a row for each study."""
    warnings.simplefilter("ignore", gf.DataWarning)
    print("| Case | Bias | Variance ratio | Coverage |\n|---|---|---|---|")
    for name, study in STUDIES.items():
        rng = np.random.default_rng(1)
        table = pd.concat(study(rng) for _ in range(BATCHES)).dropna(subset="estimate")
        error = table["estimate"] - table["truth"]
        ratio = (table["standard_error"] ** 2).mean() / (error**2).mean()
        covered = table["truth"].between(table["lower"], table["upper"]).mean()
        bias = error.mean() / table["truth"].mean()
        print(f"| {name} | {100 * bias:+.1f} % | {ratio:.2f} | {100 * covered:.0f} % |", flush=True)


if __name__ == "__main__":
    main()
