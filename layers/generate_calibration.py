"""Write the generated calibration tables here: ``python layers/generate_calibration.py``."""

from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.calibration.indices import survey_indices
from geoframe.io.output.writers import write_table

HERE = Path(__file__).parent
YEARS, FIRST_KNOWN, WEEKS = np.arange(2016, 2026), 2020, np.arange(7)
# Each set's share of the escapement that spawns in one of its miles.
SHARE_PER_MILE = {"standard": 0.03, "mainstem": 0.014, "tributary": 0.006}


def walk(sites: pd.DataFrame, year: int, fish: float, rng: np.random.Generator) -> pd.DataFrame:
    """One season's weekly visits."""
    share = sites["survey_set"].map(SHARE_PER_MILE) * sites["miles"]
    spawners = (fish * share * rng.gamma(12, 1 / 12, len(sites))).to_numpy()[:, None]
    peak = rng.normal(2.5, 0.3)
    counts = {
        column: rng.poisson(height * spawners * np.exp(-((WEEKS - peak - lag) ** 2) / 3)).ravel()
        for column, height, lag in (("live", 0.5, 0), ("dead", 0.1, 1.5), ("visible_redds", 0.3, 1))
    }
    dates = pd.Timestamp(year, 11, 1) + pd.to_timedelta(7 * WEEKS, unit="D")
    visits = pd.MultiIndex.from_product([sites["site_id"], dates], names=["site_id", "date"])
    return pd.DataFrame(counts, visits).reset_index()


def main() -> None:
    """Generate ten seasons. Random sites and a known escapement come in with the last six."""
    rng = np.random.default_rng(2016)
    sets = np.repeat(list(SHARE_PER_MILE), 3)
    sites = pd.DataFrame({"site_id": [f"{name}-{n % 3 + 1}" for n, name in enumerate(sets)]})
    sites = sites.assign(survey_set=sets, miles=rng.uniform(0.6, 1.4, len(sets)).round(1))
    fish = pd.Series(rng.lognormal(np.log(3000), 0.4, len(YEARS)), YEARS)
    visits = pd.concat(
        walk(sites if year >= FIRST_KNOWN else sites[sets == "standard"], year, total, rng)
        for year, total in fish.items()
    )
    years = pd.DataFrame(
        {
            "year": YEARS,
            "escapement": rng.normal(fish, 0.06 * fish).round(),
            "aerial_redds": rng.normal(fish / 3.2, fish / 25).round(),
        }
    ).astype("Int64")
    years.loc[YEARS < FIRST_KNOWN, "escapement"] = None

    auc = survey_indices(visits, sites).query("index == 'live_auc_per_mile'")
    densities = auc.pivot(index="year", columns="survey_set", values="value").round(1)
    redds = rng.integers(3, 80, 16)
    reaches = pd.DataFrame({"site_id": np.arange(1, 17), "redds": redds})
    reaches["auc"] = pd.Series(
        rng.poisson(1.6 * redds * rng.gamma(20, 1 / 20, 16))[:14], dtype="Int64"
    )
    repeats = pd.DataFrame(
        {"site_id": np.tile(np.arange(1, 11), 3), "surveyor": [*"A" * 10, *"B" * 10, *"C" * 10]}
    )
    repeats["count"] = rng.binomial(np.tile(redds[:10], 3), np.repeat([0.85, 0.85, 0.65], 10))
    for name, table in {
        "sites": sites,
        "visits": visits,
        "years": years,
        "densities": densities[["standard", "pooled"]]
        .rename(columns={"pooled": "random"})
        .reset_index(),
        "redds": reaches,
        "surveyors": repeats,
    }.items():
        write_table(table, HERE / f"calibration_{name}.csv")


if __name__ == "__main__":
    main()
