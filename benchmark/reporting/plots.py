"""The figures that a study can ask for, and their settings. `drawing` draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

from benchmark.analysis.findings import Findings
from benchmark.config.study import Design, level_text
from benchmark.metrics.performance import MEASURES
from benchmark.reporting.exhibit import (
    Exhibit,
    levels_in,
    require_levels,
    require_name,
    require_names,
)
from methods.errors import check_between, check_choice


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit):
    """The base of all figures, with the settings that they share. Name a subclass to get one.

    Every figure takes `scenario` and `metric` (one name each), `omit` (methods to leave out) and
    `where` (for each factor to narrow, the level to keep or a list of them). If the run cannot meet
    a setting, the figure shows what it can, and its title says so.

    Attributes:
        title: In place of its own.
        size: Its width and height, in inches.
        xlim: The ends of every panel's horizontal axis. Either may be null, to leave it.
        ylim: The same for the vertical axis.
        notes: If false, nothing but `title` stands above the panels. Say the rest in your caption.
    """

    title: str | None = None
    size: Sequence[float] | None = None
    xlim: Sequence[float | None] | None = None
    ylim: Sequence[float | None] | None = None
    notes: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.title, list | dict):
            raise ValueError(f"title must be text, not {self.title!r}. Put it in quotes.")
        if not isinstance(self.notes, bool):
            raise ValueError(f"notes must be true or false, not {self.notes!r}")
        for name in ("size", "xlim", "ylim"):
            if (pair := getattr(self, name)) is None:
                continue
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise ValueError(f"{name} must be two numbers, as in [3.4, 4], not {pair!r}")
            for number in pair:
                if name == "size":
                    check_between("each number in size, in inches,", number, 0.99, 50)
                elif number is not None:
                    check_between(f"each number in {name}", number, -inf, inf)
            if name != "size" and None not in pair and pair[0] >= pair[1]:
                raise ValueError(f"{name} must have its lower end first")


@dataclass(frozen=True, kw_only=True)
class _OfValues(Plot):
    def departures(self, findings: Findings) -> list[str]:
        sentences, rows = super().departures(findings), self.rows(findings)
        low, high = self.ylim or (None, None)
        hidden = rows[
            (rows["value"] < (-inf if low is None else low))
            | (rows["value"] > (inf if high is None else high))
        ]
        if len(hidden):
            names = ", ".join(map(findings.label, hidden["method"].unique()))
            sentences.append(f"Some values of {names} lie outside ylim, and are not seen.")
        return sentences


@dataclass(frozen=True, kw_only=True)
class AcrossDesigns(_OfValues):
    """A metric's value for each method and design, with ±2 Monte Carlo standard errors.

    The scale is logarithmic if all values are positive, unless they are proportions.

    Attributes:
        along: The factors that vary along a panel's horizontal axis. Each combination of the other
            factors gets a panel.
    """

    along: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("along", self.along)

    def names(self) -> dict[str, list[str]]:
        return super().names() | {"factor": [*self.where, *self.along]}

    def departures(self, findings: Findings) -> list[str]:
        sentences = super().departures(findings)
        if self.along and not set(self.along) & set(findings.factors(self.scenario)):
            sentences.append(f"This run has no factor {' or '.join(self.along)} to draw along.")
        return sentences


@dataclass(frozen=True, kw_only=True)
class TypicalFit(Plot):
    """Each method's estimate of one typical subject's curve, with the truth and the data.

    The data set, and in it the subject, are those with the median error of one method (Ogden,
    section 5.1.3). Records hold no curves, so that data set is simulated and fitted again from its
    seed.

    Attributes:
        metric: The metric whose scores pick the data set.
        design: The level of each factor in the design to draw. If the run has no results for it,
            the most similar design is drawn.
        chosen_by: The method whose errors pick the data set and the subject. By default, the first
            method shown.
    """

    metric: str = "rmedise"
    design: Mapping[str, Any] = field(default_factory=dict)
    chosen_by: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_levels("design", self.design)
        if self.chosen_by:
            require_name("chosen_by", self.chosen_by)

    def names(self) -> dict[str, list[str]]:
        methods = [*self.omit, *filter(None, [self.chosen_by])]
        return {"method": methods, "factor": [*self.where, *self.design]}

    @property
    def asked(self) -> Sequence[Mapping[str, Any]]:
        """The designs that the settings ask for, each as a mapping from factors to levels."""
        return [self.design]

    def levels(self) -> list[tuple[str, Any]]:
        return super().levels() + [pair for wanted in self.asked for pair in levels_in(wanted)]

    def choice(self, findings: Findings, wanted: Mapping[str, Any]) -> tuple[Design, str]:
        """Choose the design to draw, and the method whose errors pick the fit.

        Args:
            findings: The run's results.
            wanted: The level that is asked for, by factor.

        Returns:
            The design with results that is most like `wanted`, and the name of the method.
        """
        shown = self.rows(findings).dropna(subset="value")
        keys = set(shown["cell"])
        designs = [design for design in findings.study.designs if design.key in keys]
        design = min(designs, key=lambda design: len(_unmet(wanted, design)))
        rows = findings.counted.dropna(subset="value")
        able = rows.loc[(rows["cell"] == design.key) & (rows["metric"] == self.metric), "method"]
        choosers = [
            *filter(self._is_chooser, able),
            *shown.loc[shown["cell"] == design.key, "method"],
        ]
        return design, choosers[0]

    def _is_chooser(self, method: str) -> bool:
        return self.chosen_by in (method, method.partition("(")[0])

    def departures(self, findings: Findings) -> list[str]:
        sentences = super().departures(findings)
        if self.rows(findings)["value"].notna().any():
            for wanted in self.asked:
                sentences += self._substitutions(findings, wanted)
        return list(dict.fromkeys(sentences))

    def _substitutions(self, findings: Findings, wanted: Mapping[str, Any]) -> list[str]:
        """Sentences that say if another design or method stands in for the one asked for."""
        sentences = []
        design, chooser = self.choice(findings, wanted)
        if unmet := _unmet(wanted, design):
            asked = ", ".join(f"{name} = {level_text(wanted[name])}" for name in unmet)
            sentences.append(f"No results for {asked}, so the most similar design is drawn.")
        if self.chosen_by and not self._is_chooser(chooser):
            sentences.append(f"No results for {self.chosen_by}, so {chooser} picks the fit.")
        return sentences


def _unmet(wanted: Mapping[str, Any], design: Design) -> list[str]:
    """The factors in which the design differs from what is wanted."""
    met = {name for name, level in levels_in(wanted) if (name, level) in design.factors.items()}
    return [name for name in wanted if name not in met]


@dataclass(frozen=True, kw_only=True)
class Overlaid(TypicalFit):
    """A panel for each of several designs, with all methods' curves for its typical subject.

    Attributes:
        designs: For each panel, the factors' levels. They add to, or replace, those in `design`.
    """

    designs: Sequence[Mapping[str, Any]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.designs, list | tuple):
            raise ValueError(
                f"designs must be a list, such as [{{n_obs: 5}}], not {self.designs!r}"
            )
        for wanted in self.designs:
            require_levels("each of designs", wanted)

    @property
    def asked(self) -> Sequence[Mapping[str, Any]]:
        return [{**self.design, **wanted} for wanted in self.designs or [{}]]

    def names(self) -> dict[str, list[str]]:
        names = super().names()
        return names | {"factor": names["factor"] + [n for each in self.designs for n in each]}


@dataclass(frozen=True, kw_only=True)
class Bands(TypicalFit):
    """A typical subject's pointwise and simultaneous bands, from each method that has bands.

    If a method gives resampled curves, they get a further panel. The settings are those of
    `TypicalFit`.
    """


@dataclass(frozen=True, kw_only=True)
class Functions(TypicalFit):
    """Estimates of population functions on a typical data set, with their bands and the truth.

    Attributes:
        of: The name of the estimate, such as "coefficients" or "eigenfunctions". Each of its rows
            gets a panel, up to nine for eigenfunctions.
    """

    of: str

    def __post_init__(self) -> None:
        super().__post_init__()
        require_name("of", self.of)


@dataclass(frozen=True, kw_only=True)
class Boxes(Plot):
    """Box plots of single fits' scores, to show how they vary from one data set to the next.

    There is a box for each method, and a panel for each of the first eight designs.

    Attributes:
        log: Whether the scale is logarithmic.
    """

    log: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.log, bool):
            raise ValueError(f"log must be true or false, not {self.log!r}")


@dataclass(frozen=True, kw_only=True)
class AlongTime(Plot):
    """A metric's score at each time, to show where in the range a method does well or badly.

    Lines are means over the data sets. Except for coverage, dashes hold the central 95% of the
    scores. The first eight designs are drawn.

    Attributes:
        beside: Further metrics, which each get a column of panels.
    """

    beside: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("beside", self.beside)

    @property
    def metrics(self) -> list[str]:
        return [self.metric, *self.beside]


@dataclass(frozen=True, kw_only=True)
class NestedLoop(_OfValues):
    """A metric in every design of a scenario, with the factors' levels as steps beneath."""


@dataclass(frozen=True, kw_only=True)
class PValues(Plot):
    """A QQ plot of each method's p-values, on log scales, against those of an exact test.

    It shows the designs that have no effect, or all that `where` keeps if none of those is such.

    Attributes:
        metric: The rejection rate, or the size-adjusted power, whose test to show.
    """

    metric: str = "rejection_rate"


@dataclass(frozen=True, kw_only=True)
class _OfEstimand(Plot):
    estimand: str
    metric: str = field(default="", init=False)

    def __post_init__(self) -> None:
        require_name("estimand", self.estimand)
        object.__setattr__(self, "metric", f"{self.estimand}_bias")
        super().__post_init__()


@dataclass(frozen=True, kw_only=True)
class Zip(_OfEstimand):
    """Every data set's interval, ranked by its estimate's error in standard errors.

    There is a panel for each method in each of the first four designs. It is not drawn for a number
    that each subject has.

    Attributes:
        estimand: The name of one of the study's `estimands`, in place of `metric`.
    """


@dataclass(frozen=True, kw_only=True)
class StandardErrors(_OfEstimand):
    """Every data set's standard error against its estimate. The settings are those of `Zip`."""


@dataclass(frozen=True, kw_only=True)
class Lollipop(_OfEstimand):
    """Each measure's departure from its ideal, with a 95% Monte Carlo interval.

    Attributes:
        estimand: The name of one of the study's `estimands`, in place of `metric`.
        measures: Those that get a panel.
    """

    measures: Sequence[str] = ("bias", "empse", "relerror", "cover")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("measures", self.measures)
        for name in self.measures or [""]:
            check_choice("each of measures", name, MEASURES)

    @property
    def metrics(self) -> list[str]:
        return [f"{self.estimand}_{name}" for name in self.measures]


@dataclass(frozen=True)
class Standard:
    """A figure that every report has."""

    title: str
    caption: str


STANDARD = {
    "nested_loop": Standard(
        "Every design",
        "Designs run from left to right, and the grey steps give each factor's level. At most "
        "six methods are drawn: the reference, your own, and the best of the rest.",
    ),
    "coverage_along_time": Standard(
        "Coverage along time",
        "Pointwise coverage, as a mean over designs, with ±2 Monte Carlo standard errors for those "
        "designs. The dotted line is the nominal level. At most six methods with bands are drawn: "
        "the reference, your own, and the best of the rest.",
    ),
    "paired_comparisons": Standard(
        "Paired comparisons",
        "A panel for each method and a row for each design, from the data sets where both methods "
        "succeeded, with 95% Monte Carlo intervals. A point is hollow unless one of the two is "
        "shown to be better. Each panel has its own scale.",
    ),
    "error_against_cost": Standard(
        "Error against cost",
        "Time covers the fit, its curves and their pointwise band.",
    ),
    "typical_and_worst": Standard(
        "Typical and worst fits",
        "The data set, and in it the subject, with the median error and with the largest, among "
        "all of a scenario's designs. Shading is a pointwise band.",
    ),
}

#: Those that a report has for each estimand, and for each scenario in which a test has a size.
USUAL: dict[type, Standard] = {
    Lollipop: Standard(
        "Performance at a glance",
        "Each stick runs from the measure's ideal, or from 0, to its value. Marks hold its 95% "
        "Monte Carlo interval.",
    ),
    Zip: Standard(
        "Zip plots",
        "Each data set's interval, with the estimates furthest from the truth in standard errors "
        "at the top. Valid intervals change colour at the nominal level.",
    ),
    StandardErrors: Standard(
        "Estimates and their standard errors",
        "A point for each data set. The dashed line is the empirical standard error.",
    ),
    PValues: Standard(
        "P-values with no effect",
        "The sorted p-values of an exact test follow the diagonal. Below it, a test rejects too "
        "often. At each rank, an exact test's p-value is in the grey band 95% of the time.",
    ),
}
