"""Store one small programme as this release writes it: ``python make_fixtures.py NEW_FOLDER``.

Run it when a format version is raised. The river, fish and crews are generated.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.io.output.writers import write_table
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import generate_tags

YEAR = 2027
PLAN = """format_version = 1
name = "Generated river"

[frame]
path = "frame.gpkg"

[draw]
n = { mainstem = 4, tributary = 8 }
oversample = "50%"
panels = [1, 3]
intensity = "quality"
intensity_classes = { high = 2, moderate = 1, low = 0.5 }
census = ["R002"]
seed = 1
output = "panels.gpkg"

[estimate]
status = "status.csv"
visits = "visits.csv"
residence_days = 12
by = ["basin"]
goal = 0.3

[telemetry]
tags = "tags.csv"
fixes = "fixes.csv"
receivers = "receivers.csv"
total = 900
total_se = 60

[revise]
edits = "edits.csv"
output = "revision.gpkg"
"""
WRITTEN = ("results/results.gpkg", "results/estimates.csv", "telemetry/telemetry.gpkg")
KEPT = (
    *("plan.toml", "status.csv", "visits.csv", "schedule.csv", "frame.gpkg", "check.gpkg"),
    *("panels.gpkg", "pps.gpkg", "revision.gpkg", "carried.gpkg", *WRITTEN),
)


def geoframe(line):
    subprocess.run([sys.executable, "-m", "geoframe", *line.split()], check=True)


def run_programme():
    rng = np.random.default_rng(1)
    streams = generate_basin(rng, length_km=16)
    streams.geometry = streams.simplify(150)
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    gf.export(frame, "frame.gpkg")
    Path("plan.toml").write_text(PLAN, "utf-8")
    geoframe("check plan.toml")
    geoframe("draw plan.toml --no-packet")
    geoframe("draw frame.gpkg --n 6 --method pps --segment-miles 0.5 --seed 2 -o pps.gpkg")

    sample, river = gf.read_sample("panels.gpkg"), river_of(frame)
    due = [sample.for_year(year).sites.assign(year=year) for year in range(YEAR, YEAR + 3)]
    write_table(pd.concat(due)[["year", "site_id", "order", "weight"]], Path("schedule.csv"))
    fish = clumped_positions(river, 900, 0.4, rng)
    status, visits = survey_season(sample.for_year(YEAR), fish, YEAR, rng)
    study = generate_tags(river, fish, 8, rng)
    last = frame.reaches["reach_id"].iloc[-1]
    edits = pd.DataFrame([{"action": "remove", "reach_id": last, "reason": "Dry"}])
    tables = {"status": status, "visits": visits, "edits": edits}
    tables |= {name: getattr(study, name) for name in ("tags", "fixes", "receivers")}
    for name, table in tables.items():
        write_table(table, Path(f"{name}.csv"))
    geoframe(f"estimate plan.toml --year {YEAR}")
    geoframe("telemetry plan.toml")
    geoframe("revise plan.toml")
    geoframe("draw revision.gpkg --carry-over panels.gpkg --seed 3 --no-packet -o carried.gpkg")


def main(folder):
    folder = Path(folder).resolve()
    folder.mkdir()  # an old fixture is never remade
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        run_programme()
        for name in KEPT:
            shutil.copy(name, folder)
        os.chdir(folder)


if __name__ == "__main__":
    main(sys.argv[1])
