"""Normal values that stand for binomial values or counts, by expectation propagation (Minka 2001).

Given the parameters, each stand-in is chosen so that its visit's curve has the same mean and
variance as the real value would give it. Unlike the chains' normal values, these say just as much
as the data do. So they serve for subjects' curves, for tests, and for residuals.
"""

import numpy as np

from methods.numerics.arrays import Array
from methods.numerics.discrete import tilted
from methods.robust.curves.scores import Working, columns_of, filter_of, leave_one_out
from methods.robust.curves.visits import Visits
from methods.robust.observations.discrete import Discrete
from methods.robust.observations.gaussian import ALIKE, Parameters

#: The share of each step that is taken, since a subject's stand-ins all move at once. A fixed
#: number of steps keeps a subject's result free of the others.
_FIRST_STEPS, _LATER_STEPS = (0.8, 0.8, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7), (0.9, 0.8, 0.8)
_LEAST_PRECISION, _LEAST_VARIANCE = 1e-4, 1e-6


class Sites:
    """It starts each search from the last one's result."""

    def __init__(self, model: Discrete, visits: Visits, gap: float) -> None:
        self.model, self.visits, self.gap = model, visits, gap
        self.values = model.rough(visits)
        self.variances = model.family.rough(visits.values, visits.sizes)[1]
        self._steps: tuple[float, ...] = _FIRST_STEPS

    def working(self, effects: Array, scales: Array = ALIKE) -> Working:
        """What the model of the curves is given."""
        values = self.values - self.visits.offsets(effects)
        return Working(values, self.variances, self.visits.subject_scales(scales))

    def errors(self, parameters: Parameters) -> Array:
        """(2, N): see `leave_one_out`."""
        layout, working = self.visits.layout, self.working(parameters.effects, parameters.scales)
        table = filter_of(layout, working, parameters.residual, self.gap)
        columns = columns_of(layout, working, parameters.coefficients)
        return leave_one_out(table, columns, layout.starts)

    def settle(self, parameters: Parameters) -> "Sites":
        """Under these parameters."""
        counts = self.model.counts(self.visits, parameters.shares)
        for step in self._steps:
            errors, totals = self.errors(parameters)
            means = self.values - errors
            variances = np.maximum(totals - self.variances, _LEAST_VARIANCE)
            _, new_means, new_variances = tilted(counts, means, variances)
            precisions = np.maximum(1 / new_variances - 1 / variances, _LEAST_PRECISION)
            pulls = new_means * precisions + (new_means - means) / variances
            pulls = step * pulls + (1 - step) * self.values / self.variances
            self.variances = 1 / (step * precisions + (1 - step) / self.variances)
            self.values = pulls * self.variances
        self._steps = _LATER_STEPS
        return self
