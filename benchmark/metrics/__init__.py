"""Metrics: a score for each fit, then a summary over replicates with its Monte Carlo error.

`base` says what a metric is. The built-in ones are in `accuracy`, `bands`, `changes`, `components`,
`discrete`, `rejection` and `statistics`, and `function` wraps a user's. `resampling` gives Monte
Carlo errors by the bootstrap.

`numbers` has the estimands that are numbers, `performance` the formulas of their measures, and
`measures` those as metrics.

A metric sees a `trial`, which is one fit beside the truth. `derived` has the estimands that are
computed from others. `scoring` calls the metrics, and `rescoring` does so from kept estimates.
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
from benchmark.metrics.discrete import BrierScore, LogScore, OutOfRange
from benchmark.metrics.function import FunctionMetric
from benchmark.metrics.measures import Measure
from benchmark.metrics.rejection import AdjustedPower, RejectionRate
from benchmark.metrics.statistics import FailureRate, Statistic
from benchmark.metrics.trial import Trial

__all__ = [
    "AbsoluteDeviation",
    "AdjustedPower",
    "AgainstTruth",
    "BandWidth",
    "Bias",
    "BrierScore",
    "ChangeCoverage",
    "ComponentError",
    "CovarianceError",
    "Coverage",
    "FailureRate",
    "FunctionMetric",
    "IntervalScore",
    "LogScore",
    "MeanSquaredError",
    "Measure",
    "Metric",
    "OutOfRange",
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
