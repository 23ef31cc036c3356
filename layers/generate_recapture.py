"""Write the generated mark-recapture tables here: ``python layers/generate_recapture.py``."""

from pathlib import Path

import numpy as np

from geoframe.io.output.writers import write_table
from geoframe.simulation.carcasses import generate_marks

HERE = Path(__file__).parent


def main() -> None:
    """Generate a run of 3,000 adult chinook, as the trap and the carcass crews would see it."""
    tagged, carcasses = generate_marks(np.random.default_rng(2025), 3000)
    write_table(tagged, HERE / "chinook_tagged.csv")
    write_table(carcasses, HERE / "chinook_carcasses.csv")


if __name__ == "__main__":
    main()
