"""The figures that a study can ask for, and their settings. benchmark.drawing draws them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchmark.exhibit import Exhibit, Findings, require_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit, ABC):
    def save(self, findings: Findings, stem: Path) -> list[Path]:
        """Write a PNG and a PDF, unless the run has no results for this figure."""
        if not self.rows(findings)["value"].notna().any():
            return []
        from benchmark.drawing.style import save

        return save(lambda: self.draw(findings), stem)

    @abstractmethod
    def draw(self, findings: Findings) -> "Figure": ...


@dataclass(frozen=True, kw_only=True)
class AcrossDesigns(Plot):
    """A positive metric on a log scale. The factors `along` vary within a panel."""

    along: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_names("along", self.along)

    def draw(self, findings: Findings) -> "Figure":
        from benchmark.drawing.across import draw

        return draw(self, findings)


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
        if not isinstance(self.design, Mapping):
            raise ValueError(f"design must give a value for each factor, not {self.design!r}")

    def draw(self, findings: Findings) -> "Figure":
        from benchmark.drawing.typical import draw

        return draw(self, findings)
