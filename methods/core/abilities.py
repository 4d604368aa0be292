"""What a method declares that it can do, and the words for whatever it cannot."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

Need = Literal["covariate", "family", "clusters", "censoring", "predictions", "bands", "estimand"]


@dataclass(frozen=True)
class Abilities:
    """What is known of a method before any fit. Where that cannot be known, it is presumed able.

    Attributes:
        covariates: The columns that it uses. None if it may use any.
        adopts_covariates: Whether those that the user keeps when reading a file become its setting
            `covariates`: "always", "never", or "alone" if no other method in the request uses them.
        families: The families that its setting `family` can name.
        clusters: Whether it has the setting `cluster`.
        censoring: Whether it uses the limits of censored values, and not their substitutes.
        predictions: Whether it can predict new subjects.
        bands: Whether it can give bands.
        estimands: All that it estimates, or None if only a fit can tell. Empty if it has no curves.
        tests: Whether its code, in a file that is not Python's, may give no curves.
        n_basis: The setting of that name, if a larger one would let its curves bend more.
        is_outside: Whether it runs code that is not ours.
    """

    covariates: Collection[str] | None = ()
    adopts_covariates: Literal["always", "alone", "never"] = "never"
    families: Collection[str] = ("gaussian",)
    clusters: bool = False
    censoring: bool = False
    predictions: bool = True
    bands: bool = True
    estimands: Collection[str] | None = None
    tests: bool = False
    n_basis: int | None = None
    is_outside: bool = False

    def has(self, need: Need, name: str = "") -> bool:
        """Whether it meets a need. A covariate, a family or an estimand has a `name`."""
        if need == "family":
            return name in self.families
        if need in ("covariate", "estimand"):
            names = self.covariates if need == "covariate" else self.estimands
            return names is None or name in names
        return bool(getattr(self, need))


#: For each need: what a method that lacks it does, the built-in methods that have it, and any way
#: to give it to a method of one's own.
LACKS: dict[Need, tuple[str, tuple[str, ...], str]] = {
    "covariate": ("would not use the covariate NAME", ("PL-Robust", "RI", "RS", "VCMM"), ""),
    "family": ("cannot fit family=NAME", ("PL-Robust", "RI", "RS", "GEE"), ""),
    "clusters": ("cannot allow for the clusters in NAME", ("PL-Robust", "RI", "RS"), ""),
    "censoring": ("fits NAME as if they had been measured", ("PL-Robust",), ""),
    "predictions": ("cannot predict new subjects, which NAME scores", ("PL", "FACE"), "a predict"),
    "bands": ("has no bands", ("PL", "FACE"), "a band, as a class"),
    "estimand": ("does not estimate NAME", (), "that estimate, as a class"),
}


def refusal(methods: dict[str, Abilities], need: Need, name: str = "") -> str | None:
    """Why none of these methods meets a need, and which would. None if any of them does."""
    if any(each.has(need, name) for each in methods.values()):
        return None
    lack, able, own = LACKS[need]
    cures = [f"use a method such as {' or '.join(able)}"] if able else []
    if own and any(each.is_outside for each in methods.values()):
        cures.append(f"write yours with {own} (see docs/extending.md)")
    subject = next(iter(methods)) if len(methods) == 1 else f"each of {', '.join(methods)}"
    return f"{subject} {lack.replace('NAME', name)}" + (f": {', or '.join(cures)}" if cures else "")
