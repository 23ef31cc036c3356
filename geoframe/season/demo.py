"""A whole season on a generated basin, through the same files and steps as any user's."""

from pathlib import Path

import numpy as np

from geoframe.design.sample import read_sample
from geoframe.errors import InputError
from geoframe.frame.frame import river_of
from geoframe.io.output import staged
from geoframe.io.writers import write_geopackage, write_table
from geoframe.season.drawing import draw_sites
from geoframe.season.estimating import estimate_season
from geoframe.season.outcome import Outcome
from geoframe.season.plan import read_plan
from geoframe.season.sections import draw, estimate, frame
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions

TRUE_SPAWNERS = 4000

_BASIN_SEED = 1
_MARK = "# Written by geoframe demo. The basin, the fish and the counts are all generated.\n"
_PLAN = """\
format_version = 1
name = "Demo basin (generated data)"

[frame]
path = "streams.gpkg"
reach_id = "reach_id"
stratum = "stratum"

[draw]
n = {{ mainstem = 12, tributary = 48 }}
oversample = {{ mainstem = 6, tributary = 16 }}
seed = {seed}

[estimate]
visits = "visits.csv"
status = "status.csv"
output = "."
"""


def run_demo(folder: Path, seed: int, force: bool) -> Outcome:
    """Generate a basin and its fish, draw, survey and estimate."""
    _check_folder(folder, force)
    rng = np.random.default_rng(_BASIN_SEED)
    with staged(folder) as stage:
        write_geopackage({"streams": generate_basin(rng)}, stage / "streams.gpkg")
        (stage / "plan.toml").write_text(_MARK + _PLAN.format(seed=seed), encoding="utf-8")
        plan = read_plan(stage / "plan.toml")
        design = plan.options(draw.Options)
        drawn = draw_sites(plan.options(frame.Options), design, force=False)

        sample = read_sample(design.output)
        fish = clumped_positions(river_of(sample.frame), TRUE_SPAWNERS, 0.6, rng)
        status, visits = survey_season(sample, fish, 2025, rng)
        write_table(status, stage / "status.csv")
        write_table(visits, stage / "visits.csv")
        result = estimate_season(design.output, plan.options(estimate.Options), plan.heading.name)
        written = [folder / path.name for path in sorted(stage.iterdir())]
    return Outcome(
        [
            "All of these data are generated: the basin, the fish and the counts.",
            *drawn.lines,
            *result.lines,
            f"The known truth is {TRUE_SPAWNERS:,} spawners.",
        ],
        result.tables,
        written,
        f"Open {folder / 'report.html'} in a browser.",
    )


def _check_folder(folder: Path, force: bool) -> None:
    """Refuse a folder where the demo's files would replace real ones. An earlier demo is fine."""
    plan = folder / "plan.toml"
    if force or (plan.is_file() and plan.read_text("utf-8", "replace").startswith(_MARK)):
        return
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(
            f"{folder} has files in it that the demo could replace. Name a new folder, or use "
            "--force."
        )
