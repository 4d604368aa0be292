"""Metrics: a score for each fit, then a summary over replicates with its Monte Carlo error.

To add one, write a subclass of `Metric` in a module here, export it below, and give it a YAML file
in configs/metric.
"""

from benchmark.metrics.accuracy import (
    AbsoluteDeviation,
    Bias,
    MeanSquaredError,
    RelativeMedianError,
    RescaledError,
    RootMeanError,
    RootMedianError,
    SquaredError,
)
from benchmark.metrics.bands import BandWidth, Coverage, IntervalScore, SimultaneousCoverage
from benchmark.metrics.base import AgainstTruth, Metric, Summary
from benchmark.metrics.changes import ChangeCoverage
from benchmark.metrics.components import ComponentError, CovarianceError, TrueSize
from benchmark.metrics.function import FunctionMetric
from benchmark.metrics.rejection import RejectionRate
from benchmark.metrics.statistics import FailureRate, Statistic
from benchmark.metrics.trial import Trial

__all__ = [
    "AbsoluteDeviation",
    "AgainstTruth",
    "BandWidth",
    "Bias",
    "ChangeCoverage",
    "ComponentError",
    "CovarianceError",
    "Coverage",
    "FailureRate",
    "FunctionMetric",
    "IntervalScore",
    "MeanSquaredError",
    "Metric",
    "RejectionRate",
    "RelativeMedianError",
    "RescaledError",
    "RootMeanError",
    "RootMedianError",
    "SimultaneousCoverage",
    "SquaredError",
    "Statistic",
    "Summary",
    "Trial",
    "TrueSize",
]
