"""Metrics: a score for each fit, then a summary over replicates with its Monte Carlo error.

To add one, write a subclass of `Metric` in a module here, export it below, and give it a YAML file in
configs/metric.
"""

from benchmark.metrics.base import (
    AbsoluteDeviation,
    AgainstTruth,
    BandWidth,
    Bias,
    Coverage,
    FailureRate,
    FunctionMetric,
    MeanSquaredError,
    Metric,
    RelativeMedianError,
    RescaledError,
    RootMeanError,
    RootMedianError,
    SimultaneousCoverage,
    SquaredError,
    Statistic,
    Summary,
)
from benchmark.metrics.changes import ChangeCoverage
from benchmark.metrics.trial import Trial

__all__ = [
    "AbsoluteDeviation",
    "AgainstTruth",
    "BandWidth",
    "Bias",
    "ChangeCoverage",
    "Coverage",
    "FailureRate",
    "FunctionMetric",
    "MeanSquaredError",
    "Metric",
    "RelativeMedianError",
    "RescaledError",
    "RootMeanError",
    "RootMedianError",
    "SimultaneousCoverage",
    "SquaredError",
    "Statistic",
    "Summary",
    "Trial",
]
