"""The health index: meta-models of a turbine, DEA weights, and a controller that uses them.

`analyze` runs the chain from a table of points to the index, and `compare_days` tries its weights.
"""

from tailrace.health.chain import HealthAnalysis, analyze
from tailrace.health.comparison import DayComparison, compare_days
from tailrace.health.controller import ControlledDay, run_controller
from tailrace.health.database import operating_points
from tailrace.health.envelopment import DEAResult, dea
from tailrace.health.index import PAPER_INDICATORS, HealthIndex, health_index, proportion
from tailrace.health.mars import MARS, ExtrapolationWarning
from tailrace.health.meta_models import MetaModels, fit_meta_models
from tailrace.health.quantities import OPENINGS, ROLES, likely_columns
from tailrace.reading.points import read_points

__all__ = [
    "MARS",
    "OPENINGS",
    "PAPER_INDICATORS",
    "ROLES",
    "ControlledDay",
    "DEAResult",
    "DayComparison",
    "ExtrapolationWarning",
    "HealthAnalysis",
    "HealthIndex",
    "MetaModels",
    "analyze",
    "compare_days",
    "dea",
    "fit_meta_models",
    "health_index",
    "likely_columns",
    "operating_points",
    "proportion",
    "read_points",
    "run_controller",
]
