"""Bias and coverage of whole surveys: ``python -m benchmarks.known_truth [SEASONS] [SEED]``.

The seasons meet every pair of conditions, over and over, each on a new river of clumped fish that
crews count with error. They go through the same files and code as ``geoframe estimate``.
"""

import sys
import tempfile
import warnings
from itertools import chain, count, islice
from pathlib import Path

import pandas as pd

from geoframe.errors import DataWarning
from tests.truth.surveys.conditions import FACTORS, covering_seasons, season
from tests.truth.surveys.seasons import generate, rolled_up, true_quantities


def one_season(choices: dict[str, object], folder: Path, seed: int) -> pd.DataFrame:
    """Every estimate that the season reports, beside its truth."""
    made = generate(season(**choices), folder, seed, even=False)
    found = made.estimate(folder)
    true = pd.concat({name: rolled_up(made, fish) for name, fish in true_quantities(made).items()})
    rows = found.files["roll_ups"].join(true.rename("truth"), on=["quantity", "level", "group"])
    rows = rows[(rows["truth"] > 0) & ((rows["group"] != "total") | (rows["level"] == "stratum"))]
    counted, whole = rows["quantity"] == found.results.quantity, rows["group"] == "total"
    number = rows["quantity"].mask(counted, "total").where(whole, "group")
    number = number.mask(~whole & (rows["level"] == "stratum"), "stratum")
    kept = (whole | counted) & ((number != "stratum") | bool(choices["strata"]))
    kind = "index reaches" if made.season.survey.startswith("index") else "random sites"
    if kind == "index reaches" and found.results.estimates["miles_filled"].iloc[-1] > 0:
        kind += ", some miles filled"
    named = {name: str(value) for name, value in choices.items()}
    return rows.assign(number=number, kind=kind, seed=seed, **named)[kept]


def scores(rows: pd.DataFrame) -> pd.Series:
    """Bias with its Monte Carlo error, and coverage, in percent."""
    sums = rows.groupby("seed")[["estimate", "truth"]].sum()
    miss = sums["estimate"] / sums["truth"] - 1
    held = rows["truth"].between(rows["lower"] - 1e-6, rows["upper"] + 1e-6)
    shares = {"bias": miss.mean(), "error": miss.sem(), "coverage": held.mean()}
    return pd.concat([pd.Series({"seasons": len(sums)}), 100 * pd.Series(shares)])


def main(seasons: int = 200, seed: int = 1) -> None:
    """Print the scores of each kind of number, and of random sites' totals by condition."""
    warnings.simplefilter("ignore", DataWarning)
    designs = islice(chain.from_iterable(map(covering_seasons, count(1000 * seed))), seasons)
    with tempfile.TemporaryDirectory() as folder:
        rows = pd.concat(
            one_season(
                choices | {"interval": "log", "predict": False},
                Path(folder),
                seed * seasons + number,
            )
            for number, choices in enumerate(designs)
        )
    totals = rows.query("number == 'total' and kind == 'random sites'")
    by_condition = pd.concat({name: totals.groupby(name).apply(scores) for name in FACTORS})
    for table in (rows.groupby(["kind", "number"]).apply(scores), by_condition):
        print(table.round(1).to_string(), end="\n\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
