"""What the `fit` command says of covariates: tests and contrasts, as a table and in words."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.fitting.analysis import Analysis
from benchmark.fitting.quantities import p_value_text
from benchmark.reporting.rounding import ratio_texts
from methods import FitError
from methods.core.covariates import Covariate, rows_of
from methods.core.groups import visits_of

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
        return _label(self.covariate, self.between)


def _label(covariate: Covariate, between: tuple[Any, Any]) -> str:
    if not covariate.levels:
        return f"one unit more of {covariate.name}"
    return f"{covariate.name}: {between[0]} against {between[1]}"


@dataclass(frozen=True, eq=False)
class EffectsReport:
    """The covariates' effects in an analysis. It is empty for a fit that has no contrasts."""

    analysis: Analysis

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each level with its reference."""
        return self._of(self.analysis.covariates)

    def _of(self, covariates: tuple[Covariate, ...]) -> list[Comparison]:
        found = []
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
        """Each pair of levels over all the times, and then at the times that were asked for."""
        fit, keys, rows = self.analysis.fit, self.analysis.request.keys, []
        for each in self.analysis.compared:
            for second, first in combinations(each.levels or (0, 1), 2):
                for asked in [self.analysis.data.span, *keys["contrasts"]]:
                    start, end = np.resize(asked, 2)
                    try:
                        found = fit.contrast(each.name, start, end, keys["level"], (first, second))
                    except FitError as error:
                        raise UserError(f"contrasts: {error}") from error
                    row = {"comparison": _label(each, (first, second)), "start": start, "end": end}
                    rows.append(row | found._asdict())
        table = pd.DataFrame(rows)
        if self.analysis.family.is_discrete:
            ratios = np.exp(table[["estimate", "lower", "upper"]].clip(upper=300))
            table[["ratio", "ratio_lower", "ratio_upper"]] = ratios
        return table

    @cached_property
    def sentences(self) -> list[str]:
        """A paragraph for each test and each comparison, and one on how to read them."""
        paragraphs = []
        for covariate, comparisons in groupby(self.comparisons, lambda each: each.covariate):
            paragraphs += [self._verdict(covariate), *map(self._size, comparisons)]
        if not paragraphs and self.analysis.family.is_discrete:
            paragraphs = [self._size(each) for each in self._of(self.analysis.compared)]
        if not paragraphs:
            return []
        closing = "A difference shows a cause only if the groups were assigned at random."
        if len(self.analysis.compared) > 1:
            closing += " Each effect is adjusted for the other covariates."
        if self.analysis.family.is_discrete and "curves" not in self.analysis.fit.estimates:
            closing += " A ratio is marginal: it compares the groups' means."
        elif self.analysis.family.is_discrete:
            closing += " A ratio compares one subject under the two conditions."
            if self.analysis.family.is_binomial:
                closing += " The odds ratio of the groups' mean probabilities is nearer to 1."
        if count := self.analysis.fit.summary.get("n_outliers"):
            closing += f" All of this leaves out the outliers, which number {count}."
        if len(self.table) > 1:
            closing += " Nothing is adjusted for making several comparisons."
        return [*paragraphs, closing]

    def _is_found(self, covariate: Covariate) -> bool:
        p_value = self.analysis.fit.test(covariate.name).p_value
        return bool(p_value <= 1 - self.analysis.request.keys["level"])

    def _verdict(self, covariate: Covariate) -> str:
        name, response = covariate.name, self.analysis.reading.value_name
        found, alpha = self.analysis.fit.test(name), 1 - self.analysis.request.keys["level"]
        p_value, error = found.p_value, found.p_value_se or 0.0
        p = f"p = {p_value_text(p_value)}".replace("= <", "<")
        claim = (
            f"differs between the groups of {name}" if covariate.levels else f"varies with {name}"
        )
        null = "a constant effect" if covariate.is_constant else "any effect, at any time"
        test = f"{p}, in a test at the {100 - 100 * self.analysis.request.keys['level']:.6g}% level"
        text = f"The data show that {response} {claim} ({test} for {null})."
        if not self._is_found(covariate):
            text = text.replace("The data show", "The data do not show", 1)
            text += " That does not rule out an effect of the size that the interval allows."
        if abs(p_value - alpha) < 2 * error:
            text += (
                f" The p-value's Monte Carlo error is {error:.1g}, so another seed may change this "
                "verdict: raise method.n_sweeps."
            )
        if covariate.levels:
            visits = visits_of(covariate, self.analysis.data)
            sizes = visits.groupby("group")["subject"].nunique()
            listed = ", ".join(f"{sizes[level]} where it is {level}" for level in covariate.levels)
            text += f" The subjects number {listed}."
        if count := self.analysis.fit.summary.get("n_clusters"):
            text += f" The test allows for their {count} clusters."
        return text

    def _size(self, comparison: Comparison) -> str:
        """A difference in words: at the times that were asked for, and then on average."""
        covariate = comparison.covariate
        whole, *asked = self.table[self.table["comparison"] == comparison.label].to_dict("records")
        if covariate.is_constant:
            return self._amount(comparison, whole, "At all times")
        parts, name = [], self.analysis.reading.time_name
        for row in [*asked, whole]:
            when = f"On average from {name} {self._from_to(row['start'], row['end'])}"
            when = f"At {name} {row['start']:g}" if row["start"] == row["end"] else when
            parts.append(self._amount(comparison, row, when))
        if not self.comparisons:  # only PL-Robust's effects have a simultaneous band to read
            return " ".join(parts)
        if self._is_found(covariate) and (spans := self._clear_spans(comparison)):
            parts.append(f"By the simultaneous band, it is {', and '.join(spans)}.")
        elif self._is_found(covariate):
            parts.append(
                "The simultaneous band singles out no time. The test looks at the whole shape, so "
                "it can find what no single time or average shows."
            )
        return " ".join(parts)

    def _amount(self, comparison: Comparison, row: dict[str, Any], when: str) -> str:
        keys, covariate = self.analysis.request.keys, comparison.covariate
        response, unit = self.analysis.reading.value_name, ""
        numbers = np.array([row["estimate"], row["lower"], row["upper"]])
        first, second = comparison.between
        level = f"{100 * keys['level']:g}% interval"
        if (family := self.analysis.family).is_discrete:
            ratio, lower, upper = ratio_texts(*np.exp(numbers))
            what = f"the rate of {response} is"
            if family.is_binomial:
                what = f"the odds of {self.analysis.event_name} are"
            where = f"as high for each unit more of {covariate.name}"
            if covariate.levels:
                where = f"as high where {covariate.name} is {first} as where it is {second}"
            return f"{when}, {what} {ratio} times {where} ({level}: {lower} to {upper})."
        if keys["transform"] == "log" and not keys["bounds"]:
            numbers, unit = 100 * np.expm1(numbers), "%"
        elif keys["transform"]:
            response = f"the {keys['transform']} of {response}"
        digits = max(1 - int(np.floor(np.log10(max(np.ptp(numbers) / 4, 1e-12)))), 0)
        estimate, *ends = (
            f"{abs(number):.{digits}f}{unit} {'lower' if number < 0 else 'higher'}"
            for number in numbers
        )
        where = f"for each unit more of {covariate.name}"
        if covariate.levels:
            where = f"where {covariate.name} is {first} than where it is {second}"
        interval = " to ".join(ends[::-1] if numbers[0] < 0 else ends)
        interval = f"{level}: {interval}"
        return f"{when}, {response} is {estimate} {where} ({interval})."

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
