"""What a run shows of each number's estimates: bias, wrong standard errors, and low coverage.

A fault is stated if a test finds it in some design, at 1% divided by the number of designs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.reporting.rounding import significant

_FALSE_ALARM = 0.01
_FEWEST = 10  # replicates, from which to judge


def number_conclusions(findings: Findings) -> list[str]:
    """A paragraph for each estimand."""
    paragraphs = []
    for measures in findings.study.estimands.values():
        rows = findings.summary[findings.summary["metric"].isin(measures)]
        rows = rows[rows["value"].notna() & (rows["n_ok"] >= _FEWEST)]
        rows = rows.assign(method=rows["method"].map(findings.label))
        own = {each.measure: rows[rows["metric"] == name] for name, each in measures.items()}
        if len(own["bias"]):
            level = findings.study.config["level"]
            sentences = [*_bias(own["bias"]), *_errors(own["relerror"])]
            sentences += _coverage(own["cover"], level)
            if lacking := [
                m for m in own["bias"]["method"].unique() if m not in {*own["cover"]["method"]}
            ]:
                sentences.append(f"There are no intervals from {_listed(lacking)}.")
            title = Label.of(next(iter(measures.values())).title).text
            paragraphs.append(f"Estimand {title}: {' '.join(sentences)}")
    if findings.study.estimands and max(findings.run.counts) < _FEWEST:
        return [f"Under {_FEWEST} replicates are too few to judge bias or coverage."]
    return paragraphs


def _reach(rows: pd.DataFrame) -> pd.Series:
    """How many Monte Carlo errors make a departure clear, for one method's designs."""
    from scipy.special import stdtrit

    return stdtrit(rows["n_ok"] - 1, 1 - _FALSE_ALARM / 2 / len(rows))


def _where(is_clear: pd.Series) -> str:
    return f" in {is_clear.sum()} of {len(is_clear)} designs" if len(is_clear) > 1 else ""


def _worst(rows: pd.DataFrame, is_clear: pd.Series) -> tuple[str, Any]:
    """The largest clear value, after the words that say so if there are several."""
    row = rows.loc[rows.loc[is_clear, "value"].abs().idxmax()]
    return "up to " * int(is_clear.sum() > 1), row


def _bias(rows: pd.DataFrame) -> Iterator[str]:
    unclear, most = [], 0.0
    for method, own in rows.groupby("method", sort=False):
        if (is_clear := own["value"].abs() > _reach(own) * own["mcse"] + 1e-12).any():
            words, row = _worst(own, is_clear)
            yield (
                f"{method} is biased{_where(is_clear)}, by {words}{significant(row['value'])} "
                f"(Monte Carlo SE {row['mcse']:.2g})."
            )
        else:
            unclear.append(str(method))
            most = max(most, (own["value"].abs() + 2 * own["mcse"]).max())
    if unclear:
        yield f"No bias is shown for {_listed(unclear)}, though one of {most:.2g} is not ruled out."


def _errors(rows: pd.DataFrame) -> Iterator[str]:
    """The two standard errors' ratio is tested on the log scale, where it is nearer normal."""
    unclear = []
    for method, own in rows.groupby("method", sort=False):
        with np.errstate(all="ignore"):
            z = np.log1p(own["value"] / 100) * (100 + own["value"]) / own["mcse"]
        z = z.mask(own["value"] <= -100, -np.inf)
        for way, is_clear in (("small", z < -_reach(own)), ("large", z > _reach(own))):
            if is_clear.any():
                words, row = _worst(own, is_clear)
                yield (
                    f"The standard errors of {method} are too {way}{_where(is_clear)}, by "
                    f"{words}{abs(row['value']):.0f}%."
                )
        if not (z.abs() > _reach(own)).any():
            unclear.append(str(method))
    if unclear:
        yield f"The standard errors of {_listed(unclear)} are not shown to be wrong."


def _coverage(rows: pd.DataFrame, level: float) -> Iterator[str]:
    from scipy.special import bdtr

    spans, low = [], []
    for method, own in rows.groupby("method", sort=False):
        ends = dict.fromkeys(f"{value:.1%}" for value in (own["value"].min(), own["value"].max()))
        spans.append(f"{' to '.join(ends)} for {method}")
        counts, n = own["value"] * own["n_ok"], own["n_ok"]
        binomial = np.sqrt(own["value"] * (1 - own["value"]) / n)
        is_single = np.isclose(own["mcse"], binomial)  # and not a share of several subjects
        is_rare = bdtr(np.round(counts).astype(int), n, level) < _FALSE_ALARM / 2 / len(own)
        if (
            is_rare & is_single | ~is_single & (level - own["value"] > _reach(own) * own["mcse"])
        ).any():
            low.append(str(method))
    if spans:
        yield f"Coverage, at a nominal {100 * level:g}%, is {', '.join(spans)}."
    if low:
        yield f"That is clearly too low for {_listed(low)}."


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
