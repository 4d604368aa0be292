"""The files that `fit` writes, and the text that it prints."""

import json
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmark.config.catalogue import HERE
from benchmark.fitting.analysis import Analysis
from benchmark.fitting.effects import EffectsReport
from benchmark.fitting.quantities import in_words
from benchmark.reporting.drawing.figure_writer import FigureWriter
from benchmark.reporting.generated_files import GeneratedFiles, writing_to
from benchmark.reporting.html import render, shown
from benchmark.reporting.rounding import significant
from benchmark.reporting.typeset import as_csv
from benchmark.staleness.stamping import versions
from methods.core.estimands import estimand
from methods.core.fit import loadings_of
from methods.core.tidy import COLUMNS, table_in, terms_in

_MOST_LISTED = 20  # outliers, or subjects
_RECORDED = ("settings", "seed", "level", "simultaneous", "transform", "bounds")  # keys


def write_files(analysis: Analysis, writer: FigureWriter) -> str:
    """Write the tables, the figures, the saved fit and the page. Returns the text to print."""
    request = analysis.request
    folder = request.output
    has_curves = "curves" in analysis.fit.estimates
    tables = (_tables(analysis) if has_curves else _of_population(analysis)) | analysis.summaries
    if len(terms := table_in(analysis.fit.summary, request.keys["level"])):
        tables["terms"] = terms.dropna(axis="columns", how="all")
    effects = EffectsReport(analysis)
    summary = _summary(analysis)
    if effects.sentences:
        summary["effects"] = effects.sentences
    if effects.sentences or (analysis.compared and request.keys["contrasts"]):
        tables["contrasts"] = effects.table
    with writing_to(folder, folder), GeneratedFiles(folder) as out, closing(writer):
        if request.keys["figures"] and has_curves:
            from benchmark.fitting.figures import FIGURES  # Matplotlib is slow to import

            files = {out.claim_figure(name): draw for name, (draw, _, _) in FIGURES.items()}
            writer.draw({file: partial(draw, analysis) for file, draw in files.items()})
        for name, table in tables.items():
            out.write(f"{name}.csv", as_csv(table))
        out.write(
            "summary.json", json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
        )
        if has_curves or analysis.fit.population is not None:
            analysis.fit.save(out.claim("fit.npz"))
        if loadings_of(analysis.fit) is not None:
            spec = {"_target_": "benchmark.FittedScenario", "fit": f"{HERE}/fit.npz"}
            out.write("like_data.yaml", f"# Data like {request.name}\n{yaml.safe_dump(spec)}")
        pictures = []
        for file, fault in writer.finish().items():
            if fault is not None:
                raise fault
            _, title, caption = FIGURES[file.stem]
            pictures.append((title, caption, file))
        out.write("report.html", _page(analysis, tables, summary, pictures))
    return _text(analysis, tables, effects.sentences, out.in_reading_order())


def _long(
    label: str, rows: Sequence[Any], axis: str, points: np.ndarray, values: np.ndarray
) -> pd.DataFrame:
    columns = {label: np.repeat(rows, len(points)), axis: np.tile(points, len(rows))}
    flat = values.reshape(len(values), -1)
    return pd.DataFrame(columns | dict(zip(("estimate", "lower", "upper"), flat, strict=False)))


def _of_population(analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, (rows, points, values) in analysis.functions.items():
        axis = "time" if "time" in estimand(name).axes else "value"
        table = _long("name", rows, axis, points, values)
        is_single = name.endswith(("mean", "gradient", "effect"))
        tables[name] = table.drop(columns="name") if is_single else table
    return tables


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, values in {"curves": analysis.curves, "derivatives": analysis.derivatives}.items():
        table = _long("subject", list(analysis.fit.subjects), "time", analysis.times, values)
        tables[name] = table.assign(extrapolated=analysis.is_extrapolated.ravel())
    if analysis.cluster_curves is not None:
        rows = "cluster", list(analysis.fit.clusters)
        tables["cluster_curves"] = _long(*rows, "time", analysis.times, analysis.cluster_curves)
    tables["residuals"] = analysis.residuals
    tables |= _of_population(analysis)
    grid, variances, functions, _ = analysis.components
    components = _long("component", range(1, len(variances) + 1), "time", grid, functions[None])
    tables["components"] = components.assign(variance=np.repeat(variances, len(grid)))
    if analysis.outliers is not None:
        tables["outliers"] = analysis.outliers
    if analysis.ranking is not None:
        tables["cross_validation"] = analysis.ranking
    if analysis.request.keys["changes"]:
        tables["changes"], tables["shares"], tables["change_distribution"] = analysis.changes
    if analysis.rivals:
        fits = {name: _scalars(fit.summary) for name, fit in analysis.fits.items()}
        for name, ratios in analysis.width_ratios.items():
            pointwise, simultaneous = ratios.mean(axis=(1, 2))
            fits[name] |= {"width_ratio": pointwise, "simultaneous_width_ratio": simultaneous}
        tables["methods"] = pd.DataFrame({"method": name} | row for name, row in fits.items())
    return tables


def _scalars(summary: dict[str, Any]) -> dict[str, Any]:
    plain = {key: np.asarray(value).item() for key, value in summary.items() if np.isscalar(value)}
    return {k: None if isinstance(v, float) and not np.isfinite(v) else v for k, v in plain.items()}


def _summary(analysis: Analysis) -> dict[str, Any]:
    keys, has_curves = analysis.request.keys, "curves" in analysis.fit.estimates
    return {
        "method": analysis.name,
        "n_subjects": len(analysis.data.subjects),
        "n_observations": len(analysis.data.time),
        **_scalars(analysis.fit.summary | analysis.diagnostics),
        "component_variances": analysis.components[1].tolist() if has_curves else [],
        "read": analysis.reading.account,
        "warnings": analysis.warnings,
        "credit": keys["credit"],
        "published": keys["published"],
        "keys": {key: keys[key] for key in _RECORDED},
        "versions": json.loads(versions()),
    }


def _in_words(analysis: Analysis, summary: dict[str, Any]) -> dict[str, str]:
    response, transform = analysis.reading.value_name, analysis.request.keys["transform"]
    tabled = {f"{column}_{term}" for term in terms_in(summary) for column in COLUMNS}
    summary = {key: value for key, value in summary.items() if key not in tabled}
    if analysis.family.is_discrete:
        return in_words(_scalars(summary), "units of a standard normal")
    return in_words(_scalars(summary), f"units of {transform or ''} {response}".replace("  ", " "))


def _shown(analysis: Analysis, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables that the page and the terminal have, by title."""
    found = {}
    level = f"{100 * analysis.request.keys['level']:g}% intervals"
    if "terms" in tables:
        scale = analysis.linked_name
        found[f"Terms, with {level}" + f", on the {scale} scale" * bool(scale)] = tables["terms"]
    if "group_summaries" in tables:
        title = "Numbers made from the mean curves"
        title += f", with {level}" * bool(tables["group_summaries"]["lower"].count())
        found[title] = tables["group_summaries"].dropna(axis="columns", how="all")
    if "summaries" in tables:
        found |= _of_subjects(tables["summaries"], level)
    if "contrasts" in tables:
        is_linked = analysis.family.is_discrete or not analysis.covariates
        scale = analysis.linked_name if is_linked else ""
        title = "Differences" + f", on the {scale} scale" * bool(scale)
        found[title] = _contrasts(tables["contrasts"])
    if "cross_validation" in tables:
        title = "Cross-validation: the mean squared error of held-out observations"
        found[title] = tables["cross_validation"]
    if "methods" in tables:
        rows = tables["methods"].set_index("method")
        worded = {
            name: _in_words(analysis, fit.summary | dict(rows.loc[name].filter(like="width_ratio")))
            for name, fit in analysis.fits.items()
        }
        table = pd.DataFrame(worded).fillna("").rename_axis("Quantity").reset_index()
        found["The methods side by side"] = table
    if "shares" in tables:
        found["The share of subjects whose change exceeds a threshold"] = tables["shares"]
    if count := len(tables.get("outliers", ())):
        title = "Outliers, which play no part in the curves"
        if count > _MOST_LISTED:
            title += f": the {_MOST_LISTED} largest of the {count:,} in outliers.csv"
        found[title] = _outliers(tables["outliers"].head(_MOST_LISTED))
    return found


def _of_subjects(table: pd.DataFrame, level: str) -> dict[str, pd.DataFrame]:
    """By its title: a row for each of the first subjects, and a column for each summary."""
    texts = [
        "never"
        if np.isnan(estimate)
        else significant(estimate)
        + f" ({significant(lower)} to {significant(upper)})" * (not np.isnan(lower))
        for estimate, lower, upper in table[["estimate", "lower", "upper"]].to_numpy()
    ]
    wide = table.assign(text=texts).pivot(index="subject", columns="summary", values="text")
    wide = wide.loc[table["subject"].unique(), table["summary"].unique()]
    title = "Numbers made from the subjects' curves" + f", with {level}" * bool(
        table["lower"].count()
    )
    if len(wide) > _MOST_LISTED:
        title += f": the first {_MOST_LISTED} of the {len(wide):,} in summaries.csv"
    return {title: wide.head(_MOST_LISTED).rename_axis(columns=None).reset_index()}


def _contrasts(table: pd.DataFrame) -> pd.DataFrame:
    when = [
        f"At {start:g}" if start == end else f"Averaged from {start:g} to {end:g}"
        for start, end in zip(table["start"], table["end"], strict=True)
    ]
    found = table.drop(columns="end").assign(start=when).rename(columns={"start": "when"})
    return found.rename(columns=lambda name: name.replace("_", " ").capitalize())


def _outliers(table: pd.DataFrame) -> pd.DataFrame:
    """A censored value is shown as its limit, after the sign for its side."""
    if "censored" not in table:
        return table
    values = table["censored"].mask(table["censored"] == "", table["value"].map("{:g}".format))
    return table.assign(value=values).drop(columns="censored")


def _page(
    analysis: Analysis,
    tables: dict[str, pd.DataFrame],
    summary: dict[str, Any],
    pictures: list[Any],
) -> str:
    keys = analysis.request.keys
    estimates = _in_words(analysis, analysis.fit.summary | analysis.diagnostics)
    return render(
        "fit.html",
        title=f"{keys['title'] or analysis.request.name}: {analysis.name}",
        account=analysis.reading.account,
        cautions=analysis.warnings,
        estimates=pd.DataFrame(estimates.items(), columns=["Quantity", "Value"]),
        tables=_shown(analysis, tables),
        published=keys["published"],
        effects=summary.get("effects", []),
        leading=[each for each in pictures if each[2].stem == "effects"],
        pictures=[each for each in pictures if each[2].stem != "effects"],
        bands=f"{100 * keys['level']:g}% {'simultaneous' if keys['simultaneous'] else 'pointwise'}",
        credit=keys["credit"],
        provenance={
            "Keys": json.dumps(summary["keys"]),
            "Versions": ", ".join(map(" ".join, summary["versions"].items())),
        },
    )


def _text(
    analysis: Analysis, tables: dict[str, pd.DataFrame], effects: list[str], names: list[str]
) -> str:
    keys = analysis.request.keys
    lines = [f"  {name}: {x}" for name, x in _in_words(analysis, analysis.fit.summary).items()]
    heading = "\n".join([f"Fitted {analysis.name}", *lines])
    blocks = ["\n".join(analysis.reading.account), heading, "\n".join(effects)]
    blocks += [
        f"{title}\n{table.to_string(index=False, na_rep='', float_format=shown)}"
        for title, table in _shown(analysis, tables).items()
    ]
    blocks.append(
        "\n".join(f"The paper: {name}: {value}" for name, value in keys["published"].items())
    )
    files = dict.fromkeys(name.partition("/")[0] for name in names)
    blocks += [
        "\n".join(f"Warning: {text}" for text in analysis.warnings),
        "\n".join(keys["credit"]),
        f"Files are in {analysis.request.output}: {', '.join(files)}",
    ]
    return "\n\n".join(filter(None, blocks))
