"""The figures that a study can ask for, and their settings. The package drawing draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from benchmark.analysis.findings import Findings
from benchmark.planning.study import Design, level_text
from benchmark.reporting.exhibit import (
    Exhibit,
    levels_in,
    require_levels,
    require_name,
    require_names,
)


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit):
    """The settings of one figure."""


@dataclass(frozen=True, kw_only=True)
class AcrossDesigns(Plot):
    """A metric, on a log scale if it is positive. The factors `along` vary within a panel."""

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
    """The run, and in it the subject, with the median error of one method (Ogden, 5.1.3).

    Records hold no curves, so that one data set is drawn and fitted again from its seed.
    """

    metric: str = "rmedise"
    design: Mapping[str, Any] = field(default_factory=dict)  # or the run's most similar one
    chosen_by: str | None = None  # or the first method shown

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
        """The designs to draw."""
        return [self.design]

    def levels(self) -> list[tuple[str, Any]]:
        return super().levels() + [pair for wanted in self.asked for pair in levels_in(wanted)]

    def choice(self, findings: Findings, wanted: Mapping[str, Any]) -> tuple[Design, str]:
        """The design with results that is most like `design`, and the method that picks from it."""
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
        for wanted in self.asked if self.rows(findings)["value"].notna().any() else ():
            design, chooser = self.choice(findings, wanted)
            if unmet := _unmet(wanted, design):
                asked = ", ".join(f"{name} = {level_text(wanted[name])}" for name in unmet)
                sentences.append(f"No results for {asked}, so the most similar design is drawn.")
            if self.chosen_by and not self._is_chooser(chooser):
                sentences.append(f"No results for {self.chosen_by}, so {chooser} picks the fit.")
        return list(dict.fromkeys(sentences))


def _unmet(wanted: Mapping[str, Any], design: Design) -> list[str]:
    """The factors in which the design differs from the design."""
    met = {name for name, level in levels_in(wanted) if (name, level) in design.factors.items()}
    return [name for name in wanted if name not in met]


@dataclass(frozen=True, kw_only=True)
class Overlaid(TypicalFit):
    """A panel for each design, with every method's estimate of its typical subject."""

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
    """A typical subject's resampled curves, pointwise bands and simultaneous bands."""


@dataclass(frozen=True, kw_only=True)
class Functions(TypicalFit):
    """Each row of an estimate such as "coefficients", with its band, on a typical data set."""

    of: str

    def __post_init__(self) -> None:
        super().__post_init__()
        require_name("of", self.of)


@dataclass(frozen=True, kw_only=True)
class Boxes(Plot):
    """The scores of single fits: a box for each method, and a panel for each design."""


@dataclass(frozen=True, kw_only=True)
class AlongTime(Plot):
    """Metrics' scores along time: their mean, and their central 95% over the data sets."""

    beside: Sequence[str] = ()  # further metrics, which each get a column of panels

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("beside", self.beside)

    @property
    def metrics(self) -> list[str]:
        return [self.metric, *self.beside]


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
        "designs. The dashed line is the nominal level.",
    ),
    "paired_comparisons": Standard(
        "Paired comparisons",
        "A point for each design, from the data sets where both methods succeeded, with its 95% "
        "Monte Carlo interval. It is hollow where the difference is unclear.",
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
