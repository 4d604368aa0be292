"""What a run found, in a few sentences."""

import pandas as pd

from benchmark.analysis.best import fails_often
from benchmark.analysis.findings import Findings
from benchmark.analysis.paired import LEVEL, NOT_COMPARABLE, pooled_ratio
from benchmark.metrics.measures import Measure
from benchmark.reporting.number_conclusions import number_conclusions
from benchmark.reporting.rounding import ratio_texts

_MOST_METHODS = 4  # that get sentences of their own


def conclusions(findings: Findings) -> list[str]:
    """Which method is best, how others compare with the reference, and how the bands cover."""
    if findings.headline is None:
        return [*number_conclusions(findings), *_sizes(findings)]
    ranking = findings.ranking[findings.ranking["metric"] == findings.headline]
    ranking = ranking[~ranking["method"].isin(findings.manifest["oracles"])]
    sentences = [*_first_place(findings, ranking), *_partly_ranked(findings, ranking)]
    rivals = [name for name in ranking["method"] if name != findings.reference]
    for name in [n for n in findings.newcomers if n in rivals][:_MOST_METHODS] or rivals[:1]:
        sentences += _against_reference(findings, name)
    of_interest = (findings.reference, *findings.newcomers)
    shown = [name for name in findings.leading(_MOST_METHODS) if name in of_interest]
    sentences += number_conclusions(findings)
    return [*sentences, *_sizes(findings), *_coverage(findings, shown)]


def _first_place(findings: Findings, ranking: pd.DataFrame) -> list[str]:
    ranked = ranking.dropna(subset="mean_rank")
    if len(ranked) < 2 or not ranking["n_best"].any():
        return []
    label = findings.metric_labels()[str(findings.headline)]
    first = ranked.iloc[0]
    name = first["method"]
    designs = _designs(first["n_ranked"])
    equal = list(
        ranked.loc[ranked["mean_rank"] == first["mean_rank"], "method"].map(findings.label)
    )
    if len(equal) > 1:
        return [
            f"{', '.join(equal[:-1])} and {equal[-1]} share first place on {label}, over {designs}."
        ]
    shown = findings.label(name)
    text = f"{shown} ranks first on {label}, and is best in {first['n_best']} of {designs}."
    return [text + _close_calls(findings, name)]


def _close_calls(findings: Findings, name: str) -> str:
    """What follows a count of the designs in which a method is best."""
    own = findings.standings[findings.standings["metric"] == findings.headline]
    text = ""
    won = own[own["cell"].isin(own.loc[own["is_best"] & (own["method"] == name), "cell"])]
    tied = won[(won["is_best"] | won["is_tied"]) & (won["method"] != name)]
    if len(tied):
        text += (
            f" In {tied['cell'].nunique()} of those, another method is not shown to be worse "
            f"({', '.join(map(findings.label, tied['method'].unique()))})."
        )
    if count := own.loc[own["method"] == name, "is_tied"].sum():
        text += f" In {_designs(count)} where it is not best, it is not shown to be worse."
    return text


def _partly_ranked(findings: Findings, ranking: pd.DataFrame) -> list[str]:
    label = findings.metric_labels()[str(findings.headline)]
    partly = ranking[ranking["mean_rank"].isna() & (ranking["n_ranked"] > 0)]
    return [
        f"{findings.label(row['method'])} has no mean rank, as some designs lack it. "
        f"On {label}, it is best in {row['n_best']} of its {_designs(row['n_ranked'])}."
        + _close_calls(findings, row["method"])
        for row in partly.nlargest(_MOST_METHODS, "n_best").to_dict("records")
    ]


def _against_reference(findings: Findings, method: str) -> list[str]:
    pairs = findings.comparisons
    metric = findings.study.metrics[str(findings.headline)]
    pairs = pairs[(pairs["method"] == method) & (pairs["metric"] == findings.headline)]
    reference, shown = findings.label(findings.reference), findings.label(method)
    if pairs.empty:
        return [f"{shown} and {reference} never both have a score on one data set."]
    ratio, lower, upper = pooled_ratio(pairs)
    counts = pairs["verdict"].value_counts()
    text = f"Against {reference}, {shown} is clearly better in {counts.get('better', 0)}"
    text += f" and clearly worse in {counts.get('worse', 0)} of {_designs(len(pairs))}."
    if count := counts.get(NOT_COMPARABLE, 0):
        sizes = findings.sizes[str(findings.headline)]
        names = sorted(sizes.untrusted & {method, findings.reference})
        fault = "too high" if sizes.too_high.issuperset(names) else "unknown or too high"
        listed = " and ".join(map(findings.label, names))
        text += f" In {count} they are not comparable, since the size of {listed} is "
        text += f"{fault}."
    elif metric.better != "level" and pd.notna(lower):
        label = findings.metric_labels()[str(findings.headline)]
        centre, low, high = ratio_texts(ratio, lower, upper)
        text += (
            f" Its {label} is {centre} times that of {reference}, as a "
            f"geometric mean ({LEVEL:.0%} Monte Carlo interval {low} to {high})."
        )
    wins = pairs.loc[pairs["verdict"] == "better", "scenario"].value_counts()
    if len(wins) and pairs["scenario"].nunique() > 1:
        listed = ", ".join(f"{findings.shown(name).text} ({n})" for name, n in wins.items())
        text += f" It is clearly better in {listed}."
    rows = findings.counted
    own = rows[
        rows["method"].isin([method, findings.reference])
        & (rows["metric"] == findings.headline)
        & rows["cell"].isin(rows.loc[rows["method"] == method, "cell"])
        & ~rows["cell"].isin(getattr(findings.sizes.get(str(findings.headline)), "nulls", ()))
    ]
    planned = pairs["cell"].map(own.groupby("cell")["n_planned"].max())
    if (pairs["n_pairs"] < planned).any() or own["n_lost"].any():
        text += (
            f" This rests on the {pairs['n_pairs'].sum()} of those designs' {planned.sum()} data "
            "sets on which both have a score."
        )
    for name, count in (
        own.loc[fails_often(own), "method"].map(findings.label).value_counts().items()
    ):
        text += (
            f" {name} failed on over a tenth of the data sets in {_designs(count)}, so it cannot "
            "be best there."
        )
    if own["unstable"].any():
        text += " A few data sets dominate some of these errors, so the interval is rough."
    return [text]


def _sizes(findings: Findings) -> list[str]:
    sentences = []
    for name, sizes in findings.sizes.items():
        rows = findings.counted[findings.counted["metric"] == name].dropna(subset="value")
        nulls = rows[rows["cell"].isin(sizes.nulls)]
        spans = [
            _span(own, findings.label(method), len(sizes.nulls))
            for method, own in nulls.groupby("method", sort=False)
        ]
        if spans:
            alpha = findings.study.config["metric"][name].get("alpha", 0.05)
            sentences.append(f"The size, at a nominal {100 * alpha:g}%, is {', '.join(spans)}.")
        for method in sorted(map(findings.label, sizes.too_high)):
            sentences.append(f"That is clearly too high for {method}, so its power does not count.")
        for method in sorted(map(findings.label, sizes.unmeasured)):
            sentences.append(
                f"{method} gave no p-value on over a tenth of the data sets with no effect, so its "
                "size is unknown and its power does not count."
            )
        if set(rows["cell"]) - sizes.nulls - sizes.alternatives:
            sentences.append(
                "A scenario has no truth named effect, so its rejection rates are not ranked: they "
                "could be sizes or powers."
            )
        elif unchecked := sorted(set(rows["method"]) - {*nulls["method"], *sizes.unmeasured}):
            sentences.append(
                f"No design shows the size of {', '.join(map(findings.label, unchecked))}. "
                "Add one with no effect before you trust a power."
            )
    return [s for i, s in enumerate(sentences) if s.startswith("That") or s not in sentences[:i]]


def _coverage(findings: Findings, methods: list[str]) -> list[str]:
    metrics = findings.study.metrics.items()
    name = next((n for n, m in metrics if m.better == "level" and not isinstance(m, Measure)), None)
    rows = findings.counted[findings.counted["metric"] == name]
    spans = [
        _span(own, findings.label(method), rows["cell"].nunique())
        for method in methods
        if (own := rows[rows["method"] == method])["value"].notna().any()
    ]
    if name is None or not spans:
        return []
    label = findings.metric_labels()[name]
    level = findings.study.config["level"]
    return [f"{label}, at a nominal {100 * level:g}%, is {', and '.join(spans)}."]


def _span(rows: pd.DataFrame, method: str, n_designs: int) -> str:
    values = rows["value"].dropna()
    text = f"{values.min():.1%}"
    if len(values) > 1:
        text += f" to {values.max():.1%}"
    text += f" for {method}"
    if len(values) < n_designs:
        text += f" in {len(values)} of {n_designs} designs"
    if rows["n_used"].sum() < rows["n_planned"].sum():
        text += f" (on {rows['n_used'].sum()} of {rows['n_planned'].sum()} data sets)"
    return text


def _designs(count: int) -> str:
    return "1 design" if count == 1 else f"{count} designs"
