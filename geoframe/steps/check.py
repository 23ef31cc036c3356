"""The step from a stream layer to a report of its doubts."""

from pathlib import Path

from geoframe.frame.checks.check import check_frame
from geoframe.frame.checks.file import CHECK_FILE, write_check
from geoframe.frame.checks.tables import check_tables
from geoframe.io.output.staging import check_new, replacing
from geoframe.io.output.writers import output_format
from geoframe.plan.sections import frame as frame_section
from geoframe.steps._outcome import Outcome


def check_layer(layer: frame_section.Options, output: Path, force: bool) -> Outcome:
    """Check the layer, and write its doubts where a GIS can show them."""
    output_format(output)
    if output.exists() and not CHECK_FILE.record_of(output):
        check_new(output, force)
    check = check_frame(layer.source(), **layer.arguments())
    with replacing(output, inputs=layer.inputs(), force=force) as scratch:
        write_check(check, scratch)
    if check.can_be_drawn:
        next_step = "The frame can be drawn from. If a mouth is wrong, give it as --mouth LON,LAT."
    elif (check.summary["severity"] == "error").any():
        next_step = "Nothing can be drawn until the errors are put right."
    else:
        next_step = "Nothing can be drawn until the lines that are not streams are left out."
    return Outcome(repr(check).splitlines(), check_tables(check), [output], next_step)
