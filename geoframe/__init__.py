"""Draw salmon spawning survey sites, and estimate and map the escapement.

The names in ``__all__`` are the whole public API. Each is imported on first use, so that the
command starts without the scientific stack.
"""

from geoframe.errors import DataWarning, InputError
from geoframe.version import __version__
lazy from geoframe.calibration.factors import Calibration, calibrate
lazy from geoframe.calibration.indices import survey_indices
lazy from geoframe.calibration.surveyors import SurveyorComparison, compare_surveyors
lazy from geoframe.counts.curves import area_under_curve
lazy from geoframe.counts.redds import redd_life
lazy from geoframe.counts.summary import summarize_counts
lazy from geoframe.creel.survey import creel_harvest
lazy from geoframe.design.balance import balance
lazy from geoframe.design.draw import draw
lazy from geoframe.design.past_fish import intensity_from_counts, intensity_from_points
lazy from geoframe.design.reuse.carry_over import carry_over
lazy from geoframe.design.reuse.imports import import_sample
lazy from geoframe.design.reuse.reserves import add_reserves
lazy from geoframe.design.sample import Sample, read_sample
lazy from geoframe.design.sizing.rules import allocate
lazy from geoframe.design.sizing.sample_size import sample_size
lazy from geoframe.design.spsurvey import to_spsurvey
lazy from geoframe.design.status.tables import apply_status
lazy from geoframe.design.status.verification import verify
lazy from geoframe.escapement.distribution import density_distribution
lazy from geoframe.escapement.file import read_results
lazy from geoframe.escapement.prediction.density import predict_density
lazy from geoframe.escapement.results import SeasonResults
lazy from geoframe.escapement.season import estimate_escapement
lazy from geoframe.escapement.totals import estimate_total
lazy from geoframe.frame.checks.check import FrameCheck, check_frame
lazy from geoframe.frame.frame import Frame
lazy from geoframe.frame.reading import read_frame
lazy from geoframe.frame.segments import split_segments
lazy from geoframe.recapture.chapman import chapman
lazy from geoframe.recapture.darroch import darroch
lazy from geoframe.recapture.study import mark_recapture
lazy from geoframe.revision.comparison import Comparison, compare_frames, miles_by_year
lazy from geoframe.revision.proposals import propose_edits
lazy from geoframe.revision.revised_frame import revise_frame
lazy from geoframe.simulation.populations import Clumps, LikeSeason
lazy from geoframe.simulation.repeating import Simulation, simulate
lazy from geoframe.stats.estimate import Estimate
lazy from geoframe.stats.partition import partition
lazy from geoframe.stats.regression import Regression, regress
lazy from geoframe.stats.terminal_run import terminal_run
lazy from geoframe.steps._maps import make_map
lazy from geoframe.steps.export import export
lazy from geoframe.telemetry.results import Tracking
lazy from geoframe.telemetry.tracking import track_tags
lazy from geoframe.trends.change import estimate_change
lazy from geoframe.trends.power import trend_power
lazy from geoframe.trends.trend import estimate_trend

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


def __dir__() -> list[str]:
    return list(__all__)
