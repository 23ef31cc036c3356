"""Write one generated season of the rotating-panel plan: ``python layers/generate_panels.py``."""

from pathlib import Path

import numpy as np

from geoframe.frame.frame import river_of
from geoframe.io.output.writers import write_table
from geoframe.plan.file import read_plan
from geoframe.plan.planned_sample import planned_sample
from geoframe.plan.sections import draw, frame
from geoframe.simulation.crews import survey_season
from geoframe.simulation.fish import clumped_positions

HERE = Path(__file__).parent
SPAWNERS = 2400
YEAR = 2027


def main() -> None:
    """Generate the fish, and the tables that the year's crews would bring back."""
    plan = read_plan(HERE.parent / "sampling" / "rotating_panel.toml")
    sample = planned_sample(plan.options(frame.Options).read(), plan.options(draw.Options))
    rng = np.random.default_rng(YEAR)
    fish = clumped_positions(river_of(sample.frame), SPAWNERS, 0.55, rng)
    status, visits = survey_season(sample.for_year(YEAR), fish, YEAR, rng)
    write_table(status, HERE / f"rotating_panel_{YEAR}_status.csv")
    write_table(visits, HERE / f"rotating_panel_{YEAR}_visits.csv")


if __name__ == "__main__":
    main()
