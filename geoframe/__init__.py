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
    from geoframe.design.importing import import_sample
    from geoframe.design.rules import allocate
    from geoframe.design.sample import Sample, read_sample
    from geoframe.design.sizing import sample_size
    from geoframe.design.smoothing import intensity_from_counts, intensity_from_points
    from geoframe.design.spsurvey import to_spsurvey
    from geoframe.design.verification import verify
    from geoframe.estimation.calibration import Calibration, calibrate
    from geoframe.estimation.chapman import chapman
    from geoframe.estimation.darroch import darroch
    from geoframe.estimation.estimate import Estimate
    from geoframe.estimation.partition import partition
    from geoframe.estimation.regression import Regression, regress
    from geoframe.estimation.surveyors import SurveyorComparison, compare_surveyors
    from geoframe.estimation.totals import estimate_total
    from geoframe.field.auc import area_under_curve
    from geoframe.field.creel import creel_harvest
    from geoframe.field.indices import survey_indices
    from geoframe.field.mark_study import mark_recapture
    from geoframe.field.redds import redd_life
    from geoframe.field.status import apply_status
    from geoframe.field.tags.result import Tracking
    from geoframe.field.tags.tracking import track_tags
    from geoframe.frame.checking import FrameCheck, check_frame
    from geoframe.frame.comparing import Comparison, compare_frames, miles_by_year
    from geoframe.frame.frame import Frame
    from geoframe.frame.reading import read_frame
    from geoframe.frame.revising import revise_frame
    from geoframe.frame.splitting import split_segments
    from geoframe.report.season_results import SeasonResults
    from geoframe.season.escapement import estimate_escapement
    from geoframe.season.exporting import export
    from geoframe.season.mapping import make_map
    from geoframe.season.proposing import propose_edits
    from geoframe.season.results_file import read_results
    from geoframe.simulation.populations import Clumps
    from geoframe.simulation.repeating import Simulation, simulate

__all__ = [
    "Calibration",
    "Clumps",
    "Comparison",
    "DataWarning",
    "Estimate",
    "Frame",
    "FrameCheck",
    "InputError",
    "Regression",
    "Sample",
    "SeasonResults",
    "Simulation",
    "SurveyorComparison",
    "Tracking",
    "__version__",
    "allocate",
    "apply_status",
    "area_under_curve",
    "balance",
    "calibrate",
    "carry_over",
    "chapman",
    "check_frame",
    "compare_frames",
    "compare_surveyors",
    "creel_harvest",
    "darroch",
    "draw",
    "estimate_escapement",
    "estimate_total",
    "export",
    "import_sample",
    "intensity_from_counts",
    "intensity_from_points",
    "make_map",
    "mark_recapture",
    "miles_by_year",
    "partition",
    "propose_edits",
    "read_frame",
    "read_results",
    "read_sample",
    "redd_life",
    "regress",
    "revise_frame",
    "sample_size",
    "simulate",
    "split_segments",
    "survey_indices",
    "to_spsurvey",
    "track_tags",
    "verify",
]

_MODULES = {
    "Calibration": "estimation.calibration",
    "Clumps": "simulation.populations",
    "Comparison": "frame.comparing",
    "Estimate": "estimation.estimate",
    "Frame": "frame.frame",
    "FrameCheck": "frame.checking",
    "Regression": "estimation.regression",
    "Sample": "design.sample",
    "SeasonResults": "report.season_results",
    "Simulation": "simulation.repeating",
    "SurveyorComparison": "estimation.surveyors",
    "Tracking": "field.tags.result",
    "allocate": "design.rules",
    "apply_status": "field.status",
    "area_under_curve": "field.auc",
    "balance": "design.balance",
    "calibrate": "estimation.calibration",
    "carry_over": "design.carrying",
    "chapman": "estimation.chapman",
    "check_frame": "frame.checking",
    "compare_frames": "frame.comparing",
    "compare_surveyors": "estimation.surveyors",
    "creel_harvest": "field.creel",
    "darroch": "estimation.darroch",
    "draw": "design.drawing",
    "estimate_escapement": "season.escapement",
    "estimate_total": "estimation.totals",
    "export": "season.exporting",
    "import_sample": "design.importing",
    "intensity_from_counts": "design.smoothing",
    "intensity_from_points": "design.smoothing",
    "make_map": "season.mapping",
    "mark_recapture": "field.mark_study",
    "miles_by_year": "frame.comparing",
    "partition": "estimation.partition",
    "propose_edits": "season.proposing",
    "read_frame": "frame.reading",
    "read_results": "season.results_file",
    "read_sample": "design.sample",
    "redd_life": "field.redds",
    "regress": "estimation.regression",
    "revise_frame": "frame.revising",
    "sample_size": "design.sizing",
    "simulate": "simulation.repeating",
    "split_segments": "frame.splitting",
    "survey_indices": "field.indices",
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
