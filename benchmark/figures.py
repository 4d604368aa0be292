"""The figures that a study can ask for. Name one as the `_target_` of an entry under `figures`."""

from benchmark.reporting.plots import (
    AcrossDesigns,
    AlongTime,
    Bands,
    Boxes,
    Functions,
    Lollipop,
    NestedLoop,
    Overlaid,
    Plot,
    PValues,
    StandardErrors,
    TypicalFit,
    Zip,
)

__all__ = [
    "AcrossDesigns",
    "AlongTime",
    "Bands",
    "Boxes",
    "Functions",
    "Lollipop",
    "NestedLoop",
    "Overlaid",
    "PValues",
    "Plot",
    "StandardErrors",
    "TypicalFit",
    "Zip",
]
