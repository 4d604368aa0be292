"""Taking in new subjects' observations for a model that has been fitted."""

import warnings

import numpy as np
import pandas as pd

from methods.core.extrapolation import (
    ExtrapolationWarning,
    Span,
    beyond,
    lies_outside,
    warn_outside,
)
from methods.core.observations import Observations
from methods.errors import FitError

#: The entries of a summary that count something in the data, and so do not carry over.
COUNTS = ("n_missing", "n_outside", "n_censored", "n_copies")


def require_same_times(new: Observations, fitted: Observations) -> None:
    """Refuse times in another unit, or from another origin. One with no offset is in UTC."""
    if new.unit and fitted.unit and new.unit != fitted.unit:
        raise FitError(
            f"these times are in {new.unit}, unlike the fit's: read the file with "
            f"unit={fitted.unit!r}"
        )
    if not new.origin or new.origin == fitted.origin:
        return
    origins = new.origin, str(fitted.origin)
    one, other = (pd.to_datetime(each, errors="coerce", utc=True) for each in origins)
    if one == other:
        return
    ours = "subject" if "subject" in origins[1] else fitted.origin
    if (
        pd.notna(one)
        and pd.notna(other)
        and pd.Timestamp(new.origin).tz
        and not pd.Timestamp(ours).tz
    ):
        ours = other.isoformat(" ")
    raise FitError(
        f"these times count from {new.origin}, unlike the fit's: read the file with origin={ours!r}"
    )


def within(new: Observations, domain: Span, span: Span) -> tuple[Observations, dict[str, int]]:
    """The observations at which the model is defined, and the counts of those left out."""
    is_outside = lies_outside(new.time, domain or span)
    counts = {"n_missing": new.n_missing, "n_outside": int(is_outside.sum())}
    counts = {name: count for name, count in counts.items() if count}
    if not is_outside.any():
        if lies_outside(new.time, span).any():
            warn_outside("some of these observations lie", span, 4)
        return new, counts
    if len(lost := new.subjects[np.bincount(new.subject, ~is_outside) == 0]):
        raise FitError(
            f"subject {lost[0]} is observed only {beyond(span)}: leave out such subjects "
            f"({len(lost)} in all), or fit again with them included"
        )
    warnings.warn(
        f"{is_outside.sum()} of these observations are left out, as they lie {beyond(span)}",
        ExtrapolationWarning,
        stacklevel=3,
    )
    return new.rows(~is_outside), counts
