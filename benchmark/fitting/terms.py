"""What `fit` makes of a method's table of terms. Some methods, such as MMRM, have no more."""

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.fitting.analysis import Analysis
from methods.core import tidy


def require_no_curves_needed(analysis: Analysis) -> None:
    """Refuse the keys that such a method cannot meet."""
    keys, name = analysis.request.keys, analysis.name
    asked = [key for key in ("against", "changes", "times", "simultaneous") if keys[key]]
    if not analysis.fit.estimates:
        asked += [key for key in ("contrasts", "summaries") if keys[key]]
    if asked:
        raise UserError(f"{name} has no subjects' curves, which {asked[0]} needs: leave that out")


def terms_table(analysis: Analysis) -> pd.DataFrame:
    """With intervals and p-values from Student's t, where the method gives none of its own."""
    from scipy.special import stdtr

    table = analysis.fit.terms
    columns = {name: table[name].to_numpy(float) for name in tidy.COLUMNS}
    number = tidy.number_of(columns, analysis.request.keys["level"], is_ratio=False)
    with np.errstate(all="ignore"):
        usual = 2 * stdtr(table["df"].fillna(np.inf), -np.abs(number.estimate / number.se))
    p_values = table["p_value"].fillna(usual.where(table["lower"].isna()))
    table = table.assign(lower=number.lower, upper=number.upper, p_value=p_values)
    return table.dropna(axis="columns", how="all")
