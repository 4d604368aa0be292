"""The rule by which a value agrees with a paper's."""

import pandas as pd
import pytest

from benchmark.analysis.published import Published

DESIGN = {"sigma_u": 0.5, "sigma": 0.1, "n_subjects": 20, "n_obs": 5}  # the paper prints 0.92


@pytest.mark.parametrize(
    "value, unstable, verdict",
    [
        (0.98, False, "agrees"),
        (0.99, False, "differs"),
        (0.85, False, "differs"),
        (0.92, True, "unstable"),
    ],
)
def test_three_errors_of_the_difference_plus_rounding(value, unstable, verdict):
    row = {"scenario": "random_intercept", **DESIGN, "method": "Di-95", "metric": "rmise"}
    row |= {"value": value, "mcse": 0.01, "n_ok": 300, "n_failed": 0, "unstable": unstable}
    paper = Published(name="ogden2024", replicates=100, digits=2)
    found = paper.compare(pd.DataFrame([row | {"cell": ""}]), list(DESIGN)).iloc[0]
    assert found["tolerance"] == pytest.approx(3 * 0.01 * 2 + 0.005)
    assert found["verdict"] == verdict
