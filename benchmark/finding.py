"""What a run found, in a few sentences."""

import pandas as pd

from benchmark.exhibit import Findings
from benchmark.paired import LEVEL, pooled_ratio

_MOST_METHODS = 4  # that get sentences of their own


def finding(findings: Findings) -> list[str]:
    if findings.headline is None:
        return []
    metric = findings.design.metrics[findings.headline]
    ranking = findings.ranking[findings.ranking["metric"] == findings.headline]
    ranked, sentences = ranking.dropna(subset="mean_rank"), []
    if len(ranked) > 1 and ranked["n_best"].any():
        best = ranked.iloc[0]
        tied = list(ranked.loc[ranked["mean_rank"] == best["mean_rank"], "method"])
        sentences.append(
            f"{' and '.join(tied)} share first place on {metric.label}, over the designs that "
            "each ran."
            if len(tied) > 1
            else f"{best['method']} ranks first on {metric.label}, and is best in {best['n_best']} "
            f"of {_designs(best['n_cells'])}."
        )
    rivals = [name for name in ranked["method"] if name != findings.reference]
    for name in [n for n in findings.newcomers if n in rivals][:_MOST_METHODS] or rivals[:1]:
        sentences += _against_reference(findings, name)
    shown = [
        name
        for name in findings.leading(_MOST_METHODS)
        if name in (findings.reference, *findings.newcomers)
    ]
    return [*sentences, *_coverage(findings, shown)]


def _against_reference(findings: Findings, method: str) -> list[str]:
    pairs, metric = findings.comparisons, findings.design.metrics[str(findings.headline)]
    pairs = pairs[(pairs["method"] == method) & (pairs["metric"] == findings.headline)]
    if pairs.empty:
        return [f"{method} and {findings.reference} never both succeeded on one data set."]
    ratio, lower, upper = pooled_ratio(pairs)
    counts = pairs["verdict"].value_counts()
    text = f"Against {findings.reference}, {method} is clearly better in {counts.get('better', 0)}"
    text += f" and clearly worse in {counts.get('worse', 0)} of {_designs(len(pairs))}."
    if metric.better != "level" and pd.notna(lower):
        text += (
            f" Its {metric.label} is {ratio:#.3g} times that of {findings.reference}, as a "
            f"geometric mean ({LEVEL:.0%} Monte Carlo interval {lower:#.3g} to {upper:#.3g})."
        )
    wins = pairs.loc[pairs["verdict"] == "better", "scenario"].value_counts()
    if len(wins) and pairs["scenario"].nunique() > 1:
        text += f" It wins in {', '.join(f'{name} ({n})' for name, n in wins.items())}."
    summary = findings.summary
    own = summary[
        summary["method"].isin([method, findings.reference])
        & (summary["metric"] == findings.headline)
    ]
    if own["n_failed"].any():
        text += " Data sets on which either failed are left out."
    if own["unstable"].any():
        text += " A few data sets dominate some of these errors, so the interval is rough."
    return [text]


def _coverage(findings: Findings, methods: list[str]) -> list[str]:
    name = next(
        (n for n, metric in findings.design.metrics.items() if metric.better == "level"), None
    )
    rows = findings.summary[findings.summary["metric"] == name].dropna(subset="value")
    spans = [
        f"{values.min():.1%}{f' to {values.max():.1%}' * (len(values) > 1)} for {method}"
        for method in methods
        if len(values := rows.loc[rows["method"] == method, "value"])
    ]
    if name is None or not spans:
        return []
    label, level = findings.design.metrics[name].label, findings.design.config["level"]
    return [f"{label}, at a nominal {100 * level:g}%, is {', and '.join(spans)}."]


def _designs(count: int) -> str:
    return f"{count} design{'s' * bool(count != 1)}"
