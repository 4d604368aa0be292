"""What the `fit` command says of covariates: tests and contrasts, as a table and in words."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.fitting.analysis import Analysis
from methods import FitError
from methods.core.covariates import Covariate, rows_of

_N_TIMES = 101


@dataclass(frozen=True, eq=False)
class Comparison:
    """One row of the coefficients, as a difference between two values of its covariate."""

    covariate: Covariate
    between: tuple[Any, Any]  # the first less the second
    row: int
    factor: float  # on that row

    @property
    def label(self) -> str:
        if not self.covariate.levels:
            return f"one unit more of {self.covariate.name}"
        return f"{self.covariate.name} {self.between[0]} against {self.between[1]}"


@dataclass(frozen=True, eq=False)
class Effects:
    """Of an analysis. A fit that has no contrasts has nothing to say."""

    analysis: Analysis

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each level with its reference."""
        covariates, found = self.analysis.covariates, []
        for each, rows in zip(covariates, rows_of(covariates).values(), strict=True):
            first, *others = each.levels or (0, 1)
            factor = 1.0 if each.is_category else float(others[0]) - float(first)
            for row, other in enumerate(others, 1 + rows.start):
                found.append(Comparison(each, (other, first), row, factor))
        return found

    @cached_property
    def times(self) -> np.ndarray:
        return np.linspace(*self.analysis.data.span, _N_TIMES)

    @cached_property
    def _bands(self) -> np.ndarray:
        fit, level = self.analysis.fit, self.analysis.request.keys["level"]
        bands = [fit.band(self.times, level, joint, "coefficients") for joint in (False, True)]
        return np.array([fit.evaluate("coefficients", self.times), *bands[0], *bands[1]])

    def difference(self, comparison: Comparison) -> np.ndarray:
        """(5, times): the estimate, its pointwise bounds and its simultaneous bounds."""
        return np.asarray(comparison.factor * self._bands[:, comparison.row])

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each comparison over all the times, and then at the times that were asked for."""
        fit, keys, rows = self.analysis.fit, self.analysis.request.keys, []
        for each in self.comparisons:
            name = each.covariate.name
            for asked in [self.analysis.data.span, *keys["contrasts"]]:
                start, end = np.resize(asked, 2)
                try:
                    found = fit.contrast(name, start, end, keys["level"], each.between)
                except FitError as error:
                    raise UserError(f"contrasts: {error}") from error
                rows.append({"comparison": each.label, "start": start, "end": end})
                rows[-1] |= found._asdict()
        return pd.DataFrame(rows)

    @cached_property
    def sentences(self) -> list[str]:
        """A paragraph for each test and each comparison, and one on how to read them."""
        paragraphs = []
        for covariate, comparisons in groupby(self.comparisons, lambda each: each.covariate):
            paragraphs += [self._verdict(covariate), *map(self._size, comparisons)]
        if not paragraphs:
            return []
        closing = "A difference shows a cause only if the groups were assigned at random."
        if len(self.analysis.covariates) > 1:
            closing += " Each effect is adjusted for the other covariates."
        if len(self.comparisons) > 1:
            closing += " Nothing is adjusted for making several comparisons."
        return [*paragraphs, closing]

    def _is_found(self, covariate: Covariate) -> bool:
        p_value = self.analysis.fit.test(covariate.name).p_value
        return bool(p_value <= 1 - self.analysis.request.keys["level"])

    def _verdict(self, covariate: Covariate) -> str:
        name, response = covariate.name, self.analysis.reading.value_name
        p_value = self.analysis.fit.test(name).p_value
        p = "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.{2 + (0.04 < p_value < 0.06)}g}"
        claim = (
            f"differs between the groups of {name}" if covariate.levels else f"varies with {name}"
        )
        null = "a constant effect" if covariate.is_constant else "any effect, at any time"
        if self._is_found(covariate):
            return f"The data show that {response} {claim} ({p}, in a test for {null})."
        return (
            f"The data do not show that {response} {claim} ({p}, in a test for {null}). That does "
            "not rule out an effect of the size that the interval allows."
        )

    def _size(self, comparison: Comparison) -> str:
        analysis, covariate = self.analysis, comparison.covariate
        keys, names = analysis.request.keys, analysis.reading
        found = self.table[self.table["comparison"] == comparison.label].iloc[0]
        digits = max(1 - int(np.floor(np.log10(max(found["se"], 1e-12)))), 0)
        sign = 1 if found["estimate"] >= 0 else -1
        low, high = sorted([sign * found["lower"], sign * found["upper"]])
        way, other_way = ("higher", "lower")[::sign]
        first, second = comparison.between
        where = f"for each unit more of {covariate.name}"
        if covariate.levels:
            where = f"with {covariate.name} {first} than with {covariate.name} {second}"
        when = f"On average from {names.time_name} {self._from_to(found['start'], found['end'])}"
        response = names.value_name
        if keys["transform"]:
            response = f"the {keys['transform']} of {response}"
        least = f"{abs(low):.{digits}f} {way if low >= 0 else other_way}"
        text = (
            f"{'At all times' if covariate.is_constant else when}, {response} is "
            f"{abs(found['estimate']):.{digits}f} {way} {where} ({100 * keys['level']:g}% "
            f"interval: {least} to {high:.{digits}f} {way})."
        )
        if covariate.is_constant or not self._is_found(covariate):
            return text
        if spans := self._clear_spans(comparison):
            return f"{text} By the simultaneous band, it is {', and '.join(spans)}."
        return f"{text} The simultaneous band does not show at which times they differ."

    def _from_to(self, *times: float) -> str:
        digits = 1 - int(np.floor(np.log10(np.ptp(self.times) / 3)))
        return " to ".join(f"{round(time, digits) + 0:.12g}" for time in times)

    def _clear_spans(self, comparison: Comparison) -> list[str]:
        lower, upper = self.difference(comparison)[3:]
        signs, name, spans = (lower > 0) * 1 - (upper < 0), self.analysis.reading.time_name, []
        for sign, places in groupby(range(_N_TIMES), signs.__getitem__):
            start, end = self.times[list(places)][[0, -1]]
            if sign:
                way = "higher" if sign > 0 else "lower"
                spans.append(f"clearly {way} from {name} {self._from_to(start, end)}")
        return spans
