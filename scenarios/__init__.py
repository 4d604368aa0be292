"""Scenarios draw a data set and know its truth.

A scenario is any object with `simulate(rng) -> Dataset`. The arguments of its constructor are the
factors that a study can vary.

The papers' are in `ogden`, `legendre`, `varying` and `growth`, and ours in `warped`, `stress`,
`two_arms` and `general`. The last reads `formulas` and `eigenbases`. They share `dataset`,
`low_rank` curves, `differences` for slopes and `checks` of factors. Any of them can take the
options of `process` (noise, visits and dropout), `clusters`, `families` of response, and `new_data`
to predict.
"""

from scenarios.clusters import with_clusters
from scenarios.dataset import Dataset, Scenario
from scenarios.families import with_family
from scenarios.general import General
from scenarios.growth import GrowthDynamics
from scenarios.legendre import Legendre
from scenarios.low_rank import (
    Stationary,
    ThreeEffects,
    ThreeEffectsInRange,
    TwoEffects,
    TwoEffectsInRange,
)
from scenarios.ogden import OneDimensional, RandomIntercept, RandomSlopes
from scenarios.stress import Contaminated, EarlyPeak, RelativeNoise, Wandering
from scenarios.two_arms import TwoArms
from scenarios.varying import VaryingCoefficients
from scenarios.warped import WarpedGrowth

__all__ = [
    "Contaminated",
    "Dataset",
    "EarlyPeak",
    "General",
    "GrowthDynamics",
    "Legendre",
    "OneDimensional",
    "RandomIntercept",
    "RandomSlopes",
    "RelativeNoise",
    "Scenario",
    "Stationary",
    "ThreeEffects",
    "ThreeEffectsInRange",
    "TwoArms",
    "TwoEffects",
    "TwoEffectsInRange",
    "VaryingCoefficients",
    "Wandering",
    "WarpedGrowth",
    "with_clusters",
    "with_family",
]
