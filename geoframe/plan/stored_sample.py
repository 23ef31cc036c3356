"""Hold a draw file that exists against the plan's ``[draw]`` table."""

import pandas as pd

from geoframe.design.sample import Sample
from geoframe.design.status.weights import FIXED_USES
from geoframe.errors import InputError, command, listing
from geoframe.frame.frame import Frame, frame_checksum
from geoframe.plan.planned_sample import (
    differences,
    planned_counts,
    prepared_frame,
    warn_of_ignored,
    with_planned_reserves,
)
from geoframe.plan.sections import frame as frame_section
from geoframe.plan.sections.draw import Options


def with_more_reserves(sample: Sample, options: Options) -> Sample:
    """A stored sample with the reserves that are asked for, which must be more than it has."""
    larger = with_planned_reserves(sample, options)
    if larger is sample:
        raise InputError(
            f"The draw was made with {sum(sample.design.oversample.values()):,} reserves, and "
            "oversample asks for no more. Give the number wanted in all."
        )
    return larger


def check_still_planned(
    sample: Sample, layer: frame_section.Options, options: Options, year: int
) -> None:
    """Refuse a stored sample that the plan would no longer draw."""
    path, design = options.output, sample.design
    as_stored = f"For the stored sites as they are, run: {command('draw', path, '--year', year)}"
    frame = prepared_frame(layer.read(), options)
    if frame_checksum(frame) != frame_checksum(sample.frame):
        raise InputError(
            f"The frame in {layer.source()} is not the one that {path} was drawn from. To keep "
            f"its sites on the revised frame, add --carry-over {path} and write to a new name "
            f"with -o. {as_stored}"
        )
    changed = differences(options, design)
    if not design.history:
        if options.seed not in (None, design.seed):
            changed.append("seed")
        if options.allocation and planned_counts(frame, options) != design.n:
            changed.append("allocation")
        compared = None if "intensity" in changed else design.intensity
        if compared and not _same_values(frame, sample.frame, compared):
            changed.append("intensity")
    if design.history and with_planned_reserves(sample, options) is not sample:
        more = command("draw", path, "--oversample", "NUMBER", "--force")
        raise InputError(
            f'{path} has fewer reserves than "oversample" asks for. To add them and keep every '
            f"site, run: {more}"
        )
    if options.carry_over and design.history:
        warn_of_ignored(options, design)
        changed = [key for key in changed if key in FIXED_USES]
    if changed == ["oversample"] and not design.history:
        raise InputError(
            f'{path} was drawn with another "oversample" than is asked for now. To change the '
            f"reserves and keep every base site, add --seed {design.seed} --force. {as_stored}"
        )
    if changed:
        raise InputError(
            f"{path} was drawn with another {listing(changed)} than is asked for now. Put that "
            "back, or start a new sample under another name with -o. With --carry-over, fixed "
            f"reaches can change and the sites stay. {as_stored}"
        )


def _same_values(frame: Frame, stored: Frame, column: str) -> bool:
    now, then = (f.reaches.set_index("reach_id")[column].sort_index() for f in (frame, stored))
    if pd.api.types.is_numeric_dtype(now) and pd.api.types.is_numeric_dtype(then):
        return bool(((now - then).abs() <= 1e-6 * then.abs()).all())
    return bool((now.astype("str") == then.astype("str")).all())
