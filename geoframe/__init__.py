"""Draw salmon spawning survey sites, and estimate and map the escapement.

The names in ``__all__`` are the whole public API. Each is imported on first use, so that the
command starts without the scientific stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoframe.errors import DataWarning, InputError
from geoframe.version import __version__

if TYPE_CHECKING:
    from geoframe.calibration.factors import Calibration, calibrate
    from geoframe.calibration.indices import survey_indices
    from geoframe.calibration.surveyors import SurveyorComparison, compare_surveyors
    from geoframe.counts.curves import area_under_curve
    from geoframe.counts.redds import redd_life
    from geoframe.counts.summary import summarize_counts
    from geoframe.creel.survey import creel_harvest
    from geoframe.design.balance import balance
    from geoframe.design.draw import draw
    from geoframe.design.past_fish import intensity_from_counts, intensity_from_points
    from geoframe.design.reuse.carry_over import carry_over
    from geoframe.design.reuse.imports import import_sample
    from geoframe.design.reuse.reserves import add_reserves
    from geoframe.design.sample import Sample, read_sample
    from geoframe.design.sizing.rules import allocate
    from geoframe.design.sizing.sample_size import sample_size
    from geoframe.design.spsurvey import to_spsurvey
    from geoframe.design.status.tables import apply_status
    from geoframe.design.status.verification import verify
    from geoframe.escapement.distribution import density_distribution
    from geoframe.escapement.file import read_results
    from geoframe.escapement.prediction.density import predict_density
    from geoframe.escapement.results import SeasonResults
    from geoframe.escapement.season import estimate_escapement
    from geoframe.escapement.totals import estimate_total
    from geoframe.frame.checks.check import FrameCheck, check_frame
    from geoframe.frame.frame import Frame
    from geoframe.frame.reading import read_frame
    from geoframe.frame.segments import split_segments
    from geoframe.recapture.chapman import chapman
    from geoframe.recapture.darroch import darroch
    from geoframe.recapture.study import mark_recapture
    from geoframe.revision.comparison import Comparison, compare_frames, miles_by_year
    from geoframe.revision.proposals import propose_edits
    from geoframe.revision.revised_frame import revise_frame
    from geoframe.simulation.populations import Clumps, LikeSeason
    from geoframe.simulation.repeating import Simulation, simulate
    from geoframe.stats.estimate import Estimate
    from geoframe.stats.partition import partition
    from geoframe.stats.regression import Regression, regress
    from geoframe.stats.terminal_run import terminal_run
    from geoframe.steps._maps import make_map
    from geoframe.steps.export import export
    from geoframe.telemetry.results import Tracking
    from geoframe.telemetry.tracking import track_tags
    from geoframe.trends.change import estimate_change
    from geoframe.trends.power import trend_power
    from geoframe.trends.trend import estimate_trend

__all__ = [
    "Calibration",
    "Clumps",
    "Comparison",
    "DataWarning",
    "Estimate",
    "Frame",
    "FrameCheck",
    "InputError",
    "LikeSeason",
    "Regression",
    "Sample",
    "SeasonResults",
    "Simulation",
    "SurveyorComparison",
    "Tracking",
    "__version__",
    "add_reserves",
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
    "density_distribution",
    "draw",
    "estimate_change",
    "estimate_escapement",
    "estimate_total",
    "estimate_trend",
    "export",
    "import_sample",
    "intensity_from_counts",
    "intensity_from_points",
    "make_map",
    "mark_recapture",
    "miles_by_year",
    "partition",
    "predict_density",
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
    "summarize_counts",
    "survey_indices",
    "terminal_run",
    "to_spsurvey",
    "track_tags",
    "trend_power",
    "verify",
]

_MODULES = {
    "Calibration": "calibration.factors",
    "Clumps": "simulation.populations",
    "Comparison": "revision.comparison",
    "Estimate": "stats.estimate",
    "Frame": "frame.frame",
    "FrameCheck": "frame.checks.check",
    "LikeSeason": "simulation.populations",
    "Regression": "stats.regression",
    "Sample": "design.sample",
    "SeasonResults": "escapement.results",
    "Simulation": "simulation.repeating",
    "SurveyorComparison": "calibration.surveyors",
    "Tracking": "telemetry.results",
    "add_reserves": "design.reuse.reserves",
    "allocate": "design.sizing.rules",
    "apply_status": "design.status.tables",
    "area_under_curve": "counts.curves",
    "balance": "design.balance",
    "calibrate": "calibration.factors",
    "carry_over": "design.reuse.carry_over",
    "chapman": "recapture.chapman",
    "check_frame": "frame.checks.check",
    "compare_frames": "revision.comparison",
    "compare_surveyors": "calibration.surveyors",
    "creel_harvest": "creel.survey",
    "darroch": "recapture.darroch",
    "density_distribution": "escapement.distribution",
    "draw": "design.draw",
    "estimate_change": "trends.change",
    "estimate_escapement": "escapement.season",
    "estimate_total": "escapement.totals",
    "estimate_trend": "trends.trend",
    "export": "steps.export",
    "import_sample": "design.reuse.imports",
    "intensity_from_counts": "design.past_fish",
    "intensity_from_points": "design.past_fish",
    "make_map": "steps._maps",
    "mark_recapture": "recapture.study",
    "miles_by_year": "revision.comparison",
    "partition": "stats.partition",
    "predict_density": "escapement.prediction.density",
    "propose_edits": "revision.proposals",
    "read_frame": "frame.reading",
    "read_results": "escapement.file",
    "read_sample": "design.sample",
    "redd_life": "counts.redds",
    "regress": "stats.regression",
    "revise_frame": "revision.revised_frame",
    "sample_size": "design.sizing.sample_size",
    "simulate": "simulation.repeating",
    "split_segments": "frame.segments",
    "summarize_counts": "counts.summary",
    "survey_indices": "calibration.indices",
    "terminal_run": "stats.terminal_run",
    "to_spsurvey": "design.spsurvey",
    "track_tags": "telemetry.tracking",
    "trend_power": "trends.power",
    "verify": "design.status.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'geoframe' has no attribute {name!r}")
    value = getattr(import_module(f"geoframe.{_MODULES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
