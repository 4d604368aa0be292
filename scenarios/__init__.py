"""Scenarios draw a data set and know its truth.

A scenario is any object with `simulate(rng) -> Dataset`. The arguments of its constructor are the
factors that a study can vary.
"""

from scenarios.dataset import Dataset, Scenario
from scenarios.legendre import Legendre
from scenarios.ogden import OneDimensional, RandomIntercept, RandomSlopes

__all__ = ["Dataset", "Legendre", "OneDimensional", "RandomIntercept", "RandomSlopes", "Scenario"]
