"""The figures that a study can ask for, and their settings. benchmark.drawing draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from benchmark.exhibit import Exhibit, Findings, require_design, require_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit):
    DRAWN_BY: ClassVar[str]  # module.function in benchmark.drawing

    def save(self, findings: Findings, stem: Path) -> list[Path]:
        """Write a PNG and a PDF, unless the run has no results for this figure."""
        from benchmark.drawing.style import save

        if not self.rows(findings)["value"].notna().any():
            return []
        return save(lambda: self.draw(findings), stem)

    def draw(self, findings: Findings) -> "Figure":
        module, function = self.DRAWN_BY.split(".")
        return getattr(import_module(f"benchmark.drawing.{module}"), function)(self, findings)


@dataclass(frozen=True, kw_only=True)
class AcrossDesigns(Plot):
    """A positive metric on a log scale. The factors `along` vary within a panel."""

    DRAWN_BY = "across.draw"

    along: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("along", self.along)

    def names(self) -> dict[str, list[str]]:
        return super().names() | {"factor": [*self.where, *self.along]}


@dataclass(frozen=True, kw_only=True)
class TypicalFit(Plot):
    """The run, and in it the subject, with the median error of one method (Ogden, 5.1.3).

    Records hold no curves, so that one data set is drawn and fitted again from its seed.
    """

    DRAWN_BY = "typical.side_by_side"

    metric: str = "rmedise"
    design: Mapping[str, Any] = field(default_factory=dict)  # or the run's most similar one
    chosen_by: str | None = None  # or the first method shown

    def __post_init__(self) -> None:
        super().__post_init__()
        require_design("design", self.design)

    def names(self) -> dict[str, list[str]]:
        methods = [*self.omit, *filter(None, [self.chosen_by])]
        return {"method": methods, "factor": [*self.where, *self.design]}


@dataclass(frozen=True, kw_only=True)
class Overlaid(TypicalFit):
    """A panel for each design, with every method's estimate of its typical subject."""

    DRAWN_BY = "typical.overlaid"

    designs: Sequence[Mapping[str, Any]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for design in self.designs:
            require_design("each of designs", design)

    def names(self) -> dict[str, list[str]]:
        names = super().names()
        return names | {"factor": names["factor"] + [n for each in self.designs for n in each]}


@dataclass(frozen=True, kw_only=True)
class Bands(TypicalFit):
    """A typical subject's resampled curves, pointwise bands and simultaneous bands."""

    DRAWN_BY = "typical.bands"
