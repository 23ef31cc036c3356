"""The step from a stream layer to a draw file."""

import pandas as pd

from geoframe.design.drawing import draw
from geoframe.design.sample import check_draw_path
from geoframe.errors import InputError
from geoframe.frame.frame import river_of
from geoframe.season.outcome import Outcome
from geoframe.season.sections import draw as draw_section
from geoframe.season.sections import frame as frame_section


def draw_sites(layer: frame_section.Options, design: draw_section.Options, force: bool) -> Outcome:
    """Draw the sites and write the draw file."""
    if design.n is None:
        raise InputError("How many sites? Give --n, or n under [draw] in the plan.")
    if design.output.resolve() == layer.source().resolve():
        raise InputError(f"{design.output} is the stream layer. Write the draw to another name.")
    check_draw_path(design.output, force)
    frame = layer.read()
    sample = draw(frame, design.n, **design.model_dump(exclude={"n", "output"}))
    sample.save(design.output, force=force)
    table = pd.DataFrame(
        {
            "miles": river_of(frame).stratum_miles,
            "sites": sample.design.n,
            "reserves": sample.design.oversample,
        }
    )
    return Outcome(
        [f"{frame}.", f"{sample}."],
        {"Sites by stratum": table.reset_index(names="stratum")},
        [design.output],
        f"After the season, run: geoframe estimate {design.output} --visits visits.csv",
    )
