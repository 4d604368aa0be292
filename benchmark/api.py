"""The functions that scripts call."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.analysis.cautions import data_cautions, metric_faults, number_cautions
from benchmark.analysis.findings import Findings
from benchmark.analysis.paired import compare
from benchmark.analysis.performance import of_run, of_table
from benchmark.analysis.stopping import read_run
from benchmark.config.building import build_method, construct
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import part_spec
from benchmark.config.study import as_list
from benchmark.errors import require_integer, require_known
from benchmark.metrics.numbers import NumberEstimand
from methods import Fit, Method
from methods.errors import check_between
from scenarios import Dataset


@dataclass(frozen=True, eq=False)
class Results:
    """The results of a study, as `run` and `load_results` return them.

    A design is one scenario at one level of each factor. The tables that have rows by design start
    with the column `scenario` and a column for each factor.

    Attributes:
        folder: The folder that holds the run's records and reports.
    """

    folder: Path
    _findings: Findings = field(repr=False)

    @property
    def records(self) -> pd.DataFrame:
        """The outcome of every single fit, failures included.

        Returns:
            A row for each design, replicate and method. After the design's columns come `cell` (the
            design's name), `replicate`, `method`, `failed`, `error`, `seconds`, a column for each
            score, and the fit's own summary in columns that start with `fit_`. `n_warnings` counts
            the fit's distinct warnings, from Python or R, and `warning` is the first of them.
        """
        return self._findings.records

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each metric, summarised over the replicates, as in summary.csv.

        Returns:
            A row for each design, method and metric. After the design's columns come `method`,
            `metric`, `value`, `mcse` (its Monte Carlo standard error), and the numbers of
            replicates that succeeded and failed, `n_ok` and `n_failed`.
        """
        return self._findings.public_summary()

    @property
    def ranking(self) -> pd.DataFrame:
        """The methods in order of merit over all designs, as in ranking.csv.

        Returns:
            A row for each `metric` and `method`, best first. `n_cells` counts the method's designs,
            and `n_ranked`, `n_best` and `n_tied` those in which it is ranked, best, and not shown
            to be worse. `mean_rank` is its average rank, and `n_failed` its failures. `ratio`,
            `ratio_lower` and `ratio_upper` are the geometric mean of its ratios to the method in
            `against`, with a 95% interval. `n_better` and `n_worse` count the designs in which it
            is clearly better or worse than that method.
        """
        return self._findings.ranking

    def compare(self, method: str, against: str | None = None) -> pd.DataFrame:
        """Compare two methods on the data sets where both succeeded, as in comparisons.csv.

        Args:
            method: The name of a method in this run.
            against: The method to compare it with. By default, the run's reference.

        Returns:
            A row for each design and metric. After the design's columns come `method`, `against`,
            `metric` and `n_pairs`; `difference`, with `difference_mcse`, `difference_lower` and
            `difference_upper`; `ratio`, with `log_ratio_mcse`, `ratio_lower` and `ratio_upper`; and
            `verdict`, which is "better", "worse", "unclear" or "not comparable" (for the power of
            a test whose size is too high), or empty if the metric does not say which way is better.
            The intervals are 95% Monte Carlo intervals.

        Raises:
            UserError: If either method is not in the run.
        """
        against = self._findings.reference if against is None else against
        require_known("method in this run:", [method, against], self.config["method"])
        return compare(self._findings.run, [method], against).drop(columns="cell")

    def performance(self, estimand: str | None = None) -> pd.DataFrame:
        """Give the ten measures of one of the run's `estimands`.

        Args:
            estimand: Its name. It can be left out if the run has only one.

        Returns:
            A row for each design, method and measure. After the design's columns come `method`,
            `measure`, `value`, `mcse`, and the numbers of replicates that it rests on and that
            failed, `n` and `n_failed`.

        Raises:
            UserError: If the run has no such estimand.
        """
        return of_run(self._findings, estimand)

    def dataset(self, replicate: int = 1, **levels: Any) -> Dataset:
        """Draw one of the run's data sets again, with its truths.

        Args:
            replicate: Its number within its design, from 1.
            **levels: As many factors as it takes to pick one design, such as `sigma=0.5`. With
                several scenarios, also `scenario=NAME`.

        Returns:
            The observations that the methods saw, and the truths that they were scored against.

        Raises:
            UserError: If no design matches or several do, or the scenario has since changed.
        """
        from benchmark.commands.lookup import replicate_of

        return replicate_of(self._findings.run, replicate, levels).dataset

    def fit(self, method: Any, replicate: int = 1, **levels: Any) -> Fit:
        """Make one of the run's fits again, with the random numbers that it had.

        Args:
            method: The name of a method in this run, or the object that was given for it.
            replicate: The data set's number, as for `dataset`.
            **levels: The factors that pick its design, as for `dataset`.

        Returns:
            The fit. If it failed in the run, its error is raised again.

        Raises:
            UserError: As for `dataset`, or if the method has since changed.
        """
        from benchmark.commands.lookup import fit_of, replicate_of
        from benchmark.commands.objects import name_of

        run = self._findings.run
        name = method if isinstance(method, str) else name_of(method, "method")
        return fit_of(run, name, replicate_of(run, replicate, levels))

    def plot(self, what: str | None = None, scenario: str | None = None) -> Any:
        """Draw a metric for every method and design, or one of the report's figures.

        Args:
            what: The name of a metric, or of a figure such as "paired_comparisons". By default the
                first metric that ranks the methods.
            scenario: The scenario for which to draw a metric, if the run has several.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Raises:
            UserError: If the run has no such metric or figure.
        """
        from benchmark.reporting.notebook import figure_of

        return figure_of(self._findings, what, scenario)

    def _repr_html_(self) -> str:
        from benchmark.reporting.notebook import as_html

        return as_html(self._findings)

    @property
    def n_missing(self) -> int:
        """The number of fits that have not run yet, as after an interruption or one shard."""
        return self._findings.run.n_missing

    @property
    def config(self) -> Mapping[str, Any]:
        """The configuration that produced the run, with all defaults and overrides filled in."""
        return self._findings.study.config


def load_method(name: str, *, config_dir: str | Path | None = None, **settings: Any) -> Method:
    """Make a method that is ready to fit to data.

    Args:
        name: A name that `python -m benchmark list` shows, such as "PL"; the import path of your
            own function or class, such as "mine.smooth"; or an R or YAML file.
        config_dir: A further folder in which to look for config files.
        **settings: Settings of the method to change, such as `n_basis=12`.

    Returns:
        The method. Its `fit` takes a DataFrame with the columns `subject`, `time` and `value`.

    Raises:
        UserError: If the name or a setting is unknown, or a setting's value is refused.
    """
    return build_method(part_spec("method", name, _catalogue(config_dir)) | settings, name)


def run(
    study: str = "quick",
    *,
    config_dir: str | Path | None = None,
    progress: bool = True,
    **overrides: Any,
) -> Results:
    """Run or resume a simulation study, and write its tables, figures and report.

    Fits that the output folder already holds are used again, unless their settings or code have
    changed. A fit that fails is recorded, and the study goes on.

    Args:
        study: The name of a study, or the path of its YAML file.
        config_dir: A further folder in which to look for config files.
        progress: Whether to show a progress bar.
        **overrides: Any key of the command line, such as `replicates=20`, `methods=["PL", "RI"]`,
            `sigma=[0.1, 0.2]` or `method={"PL": {"n_basis": 12}}`. In `methods`, `scenarios` and
            `metrics`, a function, a class or an instance can stand in place of a name, even one
            from a notebook. A dictionary in place of the list gives them names.

    Returns:
        The study's records and summaries.

    Raises:
        UserError: If the request cannot be carried out. It is checked before any fit starts.
    """
    from benchmark.commands.objects import named
    from benchmark.commands.pipeline import carry_out
    from benchmark.commands.preflight import preflight
    from benchmark.staleness.session import values_set_in_session

    overrides, specs = named(overrides)
    checked = preflight({"study": study} | _plain(overrides), _catalogue(config_dir), specs)
    for text in values_set_in_session(checked.work.study):
        warnings.warn(text, stacklevel=2)
    outcome = carry_out(checked, progress)
    if outcome.preview is not None:
        print(outcome.preview)
    return _results(checked.work.output, outcome.findings, is_running=True)


def load_results(folder: str | Path) -> Results:
    """Open the results of an earlier run, without fitting anything.

    A warning is given if the run is unfinished or damaged, or if a metric failed.

    Args:
        folder: The run's output folder.

    Returns:
        The records and summaries of the study that was last asked for in that folder.

    Raises:
        UserError: If the folder holds no run.
    """
    folder = Path(folder).expanduser()
    return _results(folder, Findings(read_run(folder)), is_running=False)


def _results(folder: Path, findings: Findings, is_running: bool) -> Results:
    """With a warning for all that the command line would say about trusting them."""
    run = findings.run
    if is_running:  # a shard is unfinished on purpose, and the run has spoken of damage
        texts = data_cautions(run) + number_cautions(run)
    else:
        texts = [*(f"{file} is damaged." for file in run.damaged), *findings.cautions]
    for text in [*texts, *metric_faults(run)]:
        warnings.warn(text, stacklevel=3)
    return Results(folder, findings)


def performance(
    table: pd.DataFrame,
    truth: float | str,
    reference: Any = None,
    *,
    by: Sequence[str] = (),
    level: float = 0.95,
    null_value: float | None = None,
    ratio: bool = False,
) -> pd.DataFrame:
    """Measure the performance of estimates that were made elsewhere, as rsimsum does.

    Args:
        table: A row for each fit, with the columns `replicate`, `method` and `estimate`. It may
            have `se`, `df`, `lower` and `upper`, or broom's names for them. A replicate that
            only other methods have counts as failed.
        truth: The true value, or the name of a column that has each row's.
        reference: The method that "relprec" compares with. Without one, that measure is left out.
        by: The columns that tell the designs apart.
        level: The level of the intervals that are made from standard errors.
        null_value: The value that "power" tests. By default 0, or 1 for a ratio.
        ratio: Whether the estimates, their intervals and the truth are ratios, to be scored on the
            log scale. The standard errors must be those of the logs.

    Returns:
        The columns in `by`, and then those of `Results.performance`.

    Raises:
        UserError: If a column is missing, or a method has two rows for one replicate.
    """
    settings = {"name": "", "null_value": null_value, "ratio": ratio}
    null = construct(NumberEstimand, settings, "performance").null
    construct(partial(check_between, "level", level, 0, 1), {}, "performance")
    return of_table(table, truth, reference, as_list(_plain(by)), level, null, ratio)


def read_data(file: str | Path, **options: Any) -> pd.DataFrame:
    """Read longitudinal data from a file, in the form that methods take.

    Args:
        file: A delimited text file, a spreadsheet, or the data file of a statistics package.
        **options: What cannot be told from the file itself, with the keys of the `read` command.
            `subject`, `time`, `value` and `covariates` name columns, and `where` maps columns to
            the values to keep. The manual's page on reading files has the rest.

    Returns:
        A row for each observation, with the columns `subject`, `time`, `value` and any covariates.
        Its `attrs["read"]` says how the file was read, and what was dropped.

    Raises:
        UserError: If the file cannot be read, or an option is needed to tell how.
    """
    from benchmark.reading.doubts import as_call
    from benchmark.reading.options import Options
    from benchmark.reading.reader import read

    given = _plain(options)
    checked = construct(Options, given, "read_data")
    reading = read(Path(file).expanduser(), checked, as_call(str(file), given))
    for text in reading.warnings:
        warnings.warn(text, stacklevel=2)
    reading.frame.attrs["read"] = [*reading.account, *reading.warnings]
    return reading.frame


def cross_validate(
    data: pd.DataFrame, methods: Sequence[str] | Mapping[str, Method], folds: int = 5, seed: int = 1
) -> pd.DataFrame:
    """Rank methods by how well they predict observations that were held out of the fit.

    Each subject's distinct times are dealt at random among the folds, so every fit sees every
    subject. A subject that was seen at only one time is never held out.

    Args:
        data: The observations, with the columns `subject`, `time`, `value` and any covariates.
        methods: Names of methods, or a mapping from labels to methods made by `load_method`.
        folds: The number of folds, from 2 to 100.
        seed: Decides the folds, and any random numbers that the methods draw.

    Returns:
        A row for each `method`, best first. `mse` is the mean squared error of its predictions, and
        `excess` is that less the best method's. `se` and `excess_se` are their standard errors over
        subjects, and `n_held_out` counts the predictions. A method that failed on any fold comes
        last, with only the reason in `error`.

    Raises:
        UserError: If nothing can be held out, or every method fails.
    """
    from benchmark.fitting.crossval import GRID_WARNING, rank_methods

    require_integer("folds", folds, 2, 100)
    built = (
        methods if isinstance(methods, Mapping) else {name: load_method(name) for name in methods}
    )
    ranking, unreliable = rank_methods(data, built, folds, seed)
    for name in unreliable:
        warnings.warn(GRID_WARNING.format(name), stacklevel=2)
    return ranking


def _catalogue(config_dir: str | Path | None) -> Catalogue:
    return Catalogue([] if config_dir is None else [config_dir])


def _plain(value: Any) -> Any:
    """As YAML would hold it."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value
