"""The measures of a number's estimates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmark
from benchmark.metrics import AdjustedPower

FOLDER = Path(__file__).parents[2] / "reference" / "scalars"
ESTIMATES = pd.read_csv(FOLDER / "estimates.csv")


def measures(table, truth=0.4, **settings):
    return benchmark.performance(table, truth, "mean", **settings).set_index(["method", "measure"])


def test_every_measure_and_its_error_is_rsimsums():
    found = measures(ESTIMATES)
    expected = pd.read_csv(FOLDER / "rsimsum.csv", index_col=[0, 1]).loc[found.index]
    assert len(found) == 30 and (found["n"] == 300).all()
    np.testing.assert_allclose(found["value"], expected["est"], rtol=1e-7, atol=1e-12)
    is_rounding = expected["mcse"] < 1e-6  # where two methods' estimates are proportional
    np.testing.assert_allclose(found["mcse"][~is_rounding], expected["mcse"][~is_rounding], 1e-7)
    assert is_rounding.sum() == 2 and (found["mcse"][is_rounding] < 1e-6).all()


def test_a_truth_that_varies_changes_no_error():
    shift = np.sin(ESTIMATES["replicate"])
    moved = ESTIMATES.assign(estimate=ESTIMATES["estimate"] + shift, theta=0.4 + shift)
    found, expected = (
        each.drop(["rbias", "power"], level="measure")
        for each in (measures(moved, "theta"), measures(ESTIMATES))
    )
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_ratios_are_scored_as_their_logs():
    ratios = ESTIMATES.assign(estimate=np.exp(ESTIMATES["estimate"]))
    np.testing.assert_allclose(
        measures(ratios, np.exp(0.4), ratio=True), measures(ESTIMATES), atol=1e-5
    )


def test_failures_are_left_out_and_counted():
    spoilt = ESTIMATES.copy()
    spoilt.loc[[1, 4], "estimate"], spoilt.loc[7, "se"] = [np.nan, np.inf], -1
    found, expected = measures(spoilt), measures(ESTIMATES.drop([1, 4, 7]))
    expected = expected.loc[found.index]
    assert all((each.loc["median", "n_failed"] == 3).all() for each in (found, expected))
    np.testing.assert_allclose(found[["value", "mcse", "n"]], expected[["value", "mcse", "n"]])


def test_a_methods_own_interval_is_never_replaced():
    table = ESTIMATES.query("method == 'mean'").assign(**{"conf.low": -9.0, "conf.high": 9.0})
    table.iloc[:5, -2:] = np.nan
    found = measures(table).loc["mean"]
    assert found.loc["cover", ["value", "n", "n_failed"]].tolist() == [1, 295, 5]
    assert found.loc["modelse", "n"] == 300


def test_without_standard_errors_there_are_five_measures():
    found = measures(ESTIMATES.drop(columns="se"), 0).loc["median"]
    assert list(found.index) == ["bias", "rbias", "empse", "mse", "relprec"]
    assert np.isnan(found.loc["rbias", "value"])


def test_a_column_that_is_not_used_draws_a_warning():
    with pytest.warns(UserWarning, match="has dof, which is not used"):
        measures(ESTIMATES.rename(columns={"df": "dof"}))


def test_designs_are_never_pooled_unasked():
    both = pd.concat([ESTIMATES.assign(size=1), ESTIMATES.assign(size=2)])
    with pytest.raises(benchmark.UserError, match="by="):
        measures(both)
    assert len(measures(both, by=["size"])) == 60


def test_the_error_of_adjusted_power_includes_the_cut_offs():
    metric, rng = AdjustedPower(label="", column="p"), np.random.default_rng(0)
    pairs = rng.random((150, 200, 2)) ** [3, 1]
    values, errors, _ = np.transpose([metric.summarise(each, {}) for each in pairs])
    power = (10 / 201) ** (1 / 3)  # at the tenth of 200 p-values
    from_cut_off = power / 3 / 0.05 * np.sqrt(0.05 * 0.95 / 200)  # by the delta method
    expected = np.hypot(from_cut_off, np.sqrt(power * (1 - power) / 200))
    assert values.mean() == pytest.approx(power, abs=3 * expected / np.sqrt(150))
    assert errors.mean() == pytest.approx(expected, rel=0.1)
