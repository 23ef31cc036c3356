"""Draw salmon spawning survey sites, and estimate and map the escapement.

The names in ``__all__`` are the whole public API. Each is imported on first use, so that the
command starts without the scientific stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoframe.errors import DataWarning, InputError
from geoframe.version import __version__

if TYPE_CHECKING:
    from geoframe.design.balance import balance
    from geoframe.design.carrying import carry_over
    from geoframe.design.drawing import draw
    from geoframe.design.sample import Sample, read_sample
    from geoframe.design.smoothing import intensity_from_counts, intensity_from_points
    from geoframe.estimation.estimate import Estimate
    from geoframe.estimation.partition import partition
    from geoframe.estimation.totals import estimate_total
    from geoframe.field.auc import area_under_curve
    from geoframe.field.status import apply_status
    from geoframe.frame.checking import FrameCheck, check_frame
    from geoframe.frame.frame import Frame
    from geoframe.frame.reading import read_frame
    from geoframe.frame.splitting import split_segments
    from geoframe.season.mapping import make_map
    from geoframe.simulation.populations import Clumps
    from geoframe.simulation.repeating import Simulation, simulate

__all__ = [
    "Clumps",
    "DataWarning",
    "Estimate",
    "Frame",
    "FrameCheck",
    "InputError",
    "Sample",
    "Simulation",
    "__version__",
    "apply_status",
    "area_under_curve",
    "balance",
    "carry_over",
    "check_frame",
    "draw",
    "estimate_total",
    "intensity_from_counts",
    "intensity_from_points",
    "make_map",
    "partition",
    "read_frame",
    "read_sample",
    "simulate",
    "split_segments",
]

_MODULES = {
    "Clumps": "simulation.populations",
    "Estimate": "estimation.estimate",
    "Frame": "frame.frame",
    "FrameCheck": "frame.checking",
    "Sample": "design.sample",
    "Simulation": "simulation.repeating",
    "Tracking": "field.tags.result",
    "allocate": "design.rules",
    "apply_status": "field.status",
    "area_under_curve": "field.auc",
    "balance": "design.balance",
    "calibrate": "estimation.calibration",
    "carry_over": "design.carrying",
    "chapman": "estimation.chapman",
    "check_frame": "frame.checking",
    "darroch": "estimation.darroch",
    "draw": "design.drawing",
    "estimate_total": "estimation.totals",
    "import_sample": "design.importing",
    "intensity_from_counts": "design.smoothing",
    "intensity_from_points": "design.smoothing",
    "make_map": "season.mapping",
    "partition": "estimation.partition",
    "read_frame": "frame.reading",
    "read_sample": "design.sample",
    "sample_size": "design.sizing",
    "simulate": "simulation.repeating",
    "split_segments": "frame.splitting",
    "to_spsurvey": "design.spsurvey",
    "track_tags": "field.tags.tracking",
    "verify": "design.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'geoframe' has no attribute {name!r}")
    value = getattr(import_module(f"geoframe.{_MODULES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
