"""Write the generated creel tables here: ``python layers/generate_creel.py``."""

from pathlib import Path

import numpy as np
import pandas as pd

from geoframe.io.output.writers import write_table
from geoframe.simulation.anglers import generate_creel

HERE = Path(__file__).parent


def main() -> None:
    """Generate boat anglers, met at the ramp, and bank anglers, met while they fish."""
    rng = np.random.default_rng(2025)
    surveys = {kind: generate_creel(rng, access=kind == "boat") for kind in ("boat", "bank")}
    for place, name in enumerate(("counts", "interviews")):
        table = pd.concat(s[place].assign(angler_type=kind) for kind, s in surveys.items())
        write_table(table, HERE / f"creel_{name}.csv")
    print(f"True harvest: {sum(survey[2] for survey in surveys.values()):,}")


if __name__ == "__main__":
    main()
