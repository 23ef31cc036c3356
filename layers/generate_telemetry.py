"""Write the generated radio tags here: ``python layers/generate_telemetry.py``."""

from pathlib import Path

import numpy as np

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.io.output.writers import write_table
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import generate_tags

HERE = Path(__file__).parent
TAGS = 100


def main() -> None:
    """Generate one season of tagged chinook, with the truth that the crews would not know."""
    rng = np.random.default_rng(2025)
    river = river_of(
        gf.read_frame(HERE / "streams.geojson", reach_id="reach_id", stratum="stratum")
    )
    study = generate_tags(river, clumped_positions(river, 3000, 0.5, rng), TAGS, rng)
    write_table(study.tags, HERE / "chinook_radio_tags.csv")
    write_table(study.fixes, HERE / "chinook_fixes.csv")
    write_table(study.receivers, HERE / "chinook_receivers.csv")
    write_table(study.truth.round(1), HERE / "chinook_true_fates.csv")


if __name__ == "__main__":
    main()
