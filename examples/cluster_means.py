"""The textbook analysis of a trial that assigns whole clusters, as a method for a study."""

import pandas as pd
from scipy.stats import ttest_ind


def test(data: pd.DataFrame) -> float:
    """A t test on the clusters' means."""
    first, second = (rows.groupby("cluster").value.mean() for _, rows in data.groupby("arm"))
    return float(ttest_ind(first, second).pvalue)
