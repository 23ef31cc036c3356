"""How often the report's intervals hold the truth: ``python -m benchmarks.study_coverage [RUNS]``.

Each run generates the fish of sampling/study.toml afresh, and reports on them.
"""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.errors import DataWarning
from geoframe.io.output.writers import write_table
from geoframe.plan.file import read_plan
from geoframe.plan.sections import report
from geoframe.steps._study import Run, compute_study
from layers.generate_study import YEAR, generate_study

ROOT = Path(__file__).parent.parent


def one_study(folder: Path, rng: np.random.Generator) -> pd.DataFrame:
    """The last season's results, each with its `truth`."""
    tables = generate_study(rng)
    for name, table in tables.items():
        write_table(table, folder / "layers" / f"study_{name}.csv")
    plan = read_plan(folder / "sampling" / "study.toml")
    study = compute_study(Run(plan, plan.options(report.Options)))
    truth = tables["truth"].query(f"year == {YEAR}").set_index(["by", "group"])["fish"]
    fates = truth["fate"]
    methods = study.tables()["escapement"].query(f"year == {YEAR} and method != 'weir count'")
    tags = next(part for part in study.parts if part.name == "Radio tags").tables["partition"]
    assert study.run
    rate = (fates["tidewater"] + fates["river"]) / fates.sum()
    rows = [
        *((row.method, row, fates["spawned"]) for row in methods.itertuples()),
        *((f"tags: {row.group}", row, truth["stratum", row.group]) for row in tags.itertuples()),
        ("terminal run", study.run.total.value, fates.sum()),
        ("harvest rate", study.run.rate, rate),
    ]
    return pd.DataFrame(
        (name, found.estimate / true, found.lower <= true <= found.upper)
        for name, found, true in rows
    ).set_axis(["result", "ratio", "held"], axis="columns")


def main(runs: int) -> None:
    """Print each result's mean ratio to the truth, and its coverage."""
    warnings.simplefilter("ignore", DataWarning)
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("layers/streams.geojson", "sampling/study.toml"):
            Path(scratch, name).parent.mkdir()
            shutil.copy(ROOT / name, Path(scratch, name))
        found = pd.concat(one_study(Path(scratch), rng) for _ in range(runs))
    results = found.groupby("result", sort=False)
    table = results.agg(ratio=("ratio", "mean"), its_se=("ratio", "sem"), held=("held", "mean"))
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
