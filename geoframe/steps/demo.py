"""A whole season on a generated basin, through the same files and steps as any user's."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.design.sample import Sample, read_sample
from geoframe.errors import DataWarning, InputError
from geoframe.frame.frame import river_of
from geoframe.io.output.staging import staged
from geoframe.io.output.writers import write_geopackage, write_table
from geoframe.plan.file import Plan, read_plan
from geoframe.plan.sections import draw, estimate, frame, recapture, telemetry
from geoframe.river.river import River
from geoframe.simulation.basin import generate_basin
from geoframe.simulation.carcasses import generate_marks
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import EXIT, SPAWNING_FROM, generate_tags
from geoframe.steps._outcome import Outcome
from geoframe.steps.draw import draw_sites
from geoframe.steps.estimate import estimate_season
from geoframe.steps.recapture import estimate_recapture
from geoframe.steps.telemetry import track_season

TRUE_SPAWNERS = 4000
SITES, RESERVES = 80, "30%"

_BASIN_SEED = 1
_RADIO_TAGS = 150
_INTERVAL = ["estimate", "lower", "upper"]
_MARK = "# Written by geoframe demo. The basin, the fish and the counts are all generated.\n"
_PLAN = """\
format_version = 1
name = "Demo basin (generated data)"

[frame]
path = "streams.gpkg"
reach_id = "reach_id"
stratum = "stratum"

[draw]
n = {sites}  # about a quarter of the miles, shared between the strata by their miles
oversample = "{reserves}"  # reserves, for sites that cannot be reached
seed = {seed}

[estimate]
visits = "visits.csv"
status = "status.csv"
output = "."

[recapture]
tagged = "recapture/tagged.csv"
carcasses = "recapture/carcasses.csv"
adult_mm = 600
permanent_mark = true
seed = {seed}

[telemetry]
tags = "telemetry/tags.csv"
fixes = "telemetry/fixes.csv"
receivers = "telemetry/receivers.csv"
exits = ["{exit}"]
spawning_from = {spawning_from}
mortality_delay_days = 1
"""


def run_demo(folder: Path, seed: int, force: bool) -> Outcome:
    """Generate a basin and its fish, then estimate them by survey, and by marks and radio tags."""
    with staged(folder, name="demo", force=force) as stage:
        _check_folder(folder, force)  # once whatever a stopped demo left has been cleared away
        plan, river, fish = write_basin(stage, seed)
        truth = write_marks_and_tags(stage, river, fish, seed)
        design = plan.options(draw.Options)
        drawn = draw_sites(plan.options(frame.Options), design, force=False)

        status, visits = survey_fish(read_sample(design.output), fish)
        write_table(status, stage / "status.csv")
        write_table(visits, stage / "visits.csv")
        result = estimate_season(design.output, plan.options(estimate.Options), plan.heading.name)
        surveyed = pd.read_csv(stage / "estimates.csv")[_INTERVAL][-1:]
        checks = pd.concat(
            [
                surveyed.assign(method="Spawning survey", truth=TRUE_SPAWNERS),
                _mark_and_track(plan, truth),
            ]
        )
        written = [folder / path.name for path in sorted(stage.glob("[!.]*"))]
    holds = checks["truth"].between(checks["lower"], checks["upper"])
    checks = checks[["method", "truth", *_INTERVAL]].assign(
        holds_truth=np.where(holds, "yes", "no")
    )
    return Outcome(
        [
            "All of these data are generated: the basin, the fish, the counts and the tags.",
            *drawn.lines,
            *result.lines,
            f"The known truth is {TRUE_SPAWNERS:,} spawners, which the survey's interval "
            f"{'holds' if holds.iloc[0] else 'does not hold'}. A 95 % interval misses in "
            "about one season in twenty. The radio tags split the mark-recapture total, so they "
            "tend to miss when it does. The default seed was chosen for errors of a typical size, "
            "and another --seed gives other samples of the same fish.",
        ],
        {**result.tables, "Estimates beside the truth": checks},
        written,
        f"Open {folder / 'report.html'} in a browser. The folders recapture and telemetry each "
        "have a report too.",
    )


def write_basin(folder: Path, seed: int) -> tuple[Plan, River, Floats]:
    """Write the streams and the plan. The river and the places of its fish never change."""
    rng = np.random.default_rng(_BASIN_SEED)
    write_geopackage({"streams": generate_basin(rng)}, folder / "streams.gpkg")
    text = _PLAN.format(
        sites=SITES, reserves=RESERVES, seed=seed, exit=EXIT, spawning_from=SPAWNING_FROM
    )
    (folder / "plan.toml").write_text(_MARK + text, encoding="utf-8")
    plan = read_plan(folder / "plan.toml")
    river = river_of(plan.options(frame.Options).read())
    return plan, river, clumped_positions(river, TRUE_SPAWNERS, 0.6, rng)


def survey_fish(sample: Sample, fish: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The statuses and visits that crews bring back from this sample."""
    return survey_season(sample, fish, 2025, np.random.default_rng([1, sample.seed]))


def write_marks_and_tags(folder: Path, river: River, fish: Floats, seed: int) -> Integers:
    """Write the tables of marked and of radio-tagged fish. Gives the true fish of each stratum."""
    rng = np.random.default_rng(seed)
    tagged, carcasses = generate_marks(rng, len(fish))
    study = generate_tags(river, fish, _RADIO_TAGS, rng)
    for name, table in {
        "recapture/tagged": tagged,
        "recapture/carcasses": carcasses,
        "telemetry/tags": study.tags,
        "telemetry/fixes": study.fixes,
        "telemetry/receivers": study.receivers,
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_table(table, folder / f"{name}.csv")
    stratum = river.stratum[river.lines.reach[river.lines.part_at(fish)]]
    return np.bincount(stratum, minlength=len(river.strata))


def _mark_and_track(plan: Plan, truth: Integers) -> pd.DataFrame:
    """Estimate the same fish by marks, and split them by radio tags. Gives each with its truth."""
    marks, tags = plan.options(recapture.Options), plan.options(telemetry.Options)
    estimate_recapture(marks, plan.heading.name)
    with warnings.catch_warnings():
        # The fixes have flaws on purpose, and their own report lists them.
        warnings.simplefilter("ignore", DataWarning)
        track_season(plan.options(frame.Options), tags, marks, plan.heading.name)

    marked = pd.read_csv(marks.output / "estimates.csv").query("stands")[_INTERVAL]
    parts = pd.read_csv(tags.output / "partition.csv")
    return pd.concat(
        [
            marked.assign(method="Mark-recapture", truth=TRUE_SPAWNERS),
            parts[_INTERVAL].assign(method="Radio tags: " + parts["group"], truth=truth),
        ]
    )


def _check_folder(folder: Path, force: bool) -> None:
    """Refuse a folder where the demo's files would replace real ones. An earlier demo is fine."""
    plan = folder / "plan.toml"
    if force or (plan.is_file() and plan.read_text("utf-8", "replace").startswith(_MARK)):
        return
    if any(folder.glob("[!.]*")):
        raise InputError(
            f"{folder} has files in it that the demo could replace. Name a new folder, or use "
            "--force."
        )
