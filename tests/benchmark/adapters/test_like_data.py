"""Data simulated from a pilot's fit are what their stated truths say."""

import numpy as np
import pandas as pd
import pytest

from benchmark import FittedScenario
from methods import MixedModel, PLRobust
from scenarios import TwoArms


def simulated(folder, method, frame, **factors):
    fit = method.fit(frame)
    fit.save(folder / "fit.npz")
    scenario = FittedScenario(fit=str(folder / "fit.npz"), n_subjects=4000, n_obs=5, **factors)
    return fit, scenario.simulate(np.random.default_rng(0))


def test_the_noise_has_the_stated_sd(tmp_path):
    frame = TwoArms(n_subjects=8, n_obs=3, sigma=0.3).simulate(np.random.default_rng(1))
    fit, data = simulated(tmp_path, PLRobust(), frame.observations)  # so sigma is uncertain
    assert fit.summary["noise_growth"] == 1 and fit.summary["n_outliers"] == 0
    times = data.observations["time"].unique()
    noise = data.observations["value"] - data.truths["curves"](times).ravel()
    assert noise.std() == pytest.approx(data.truths["sigma"], rel=0.02)


@pytest.mark.parametrize(
    "labels",
    [pd.Categorical(["placebo", "active"], ["placebo", "active"]), np.array([False, True])],
)
def test_a_category_keeps_its_type_and_its_reference(tmp_path, labels):
    frame = TwoArms(n_subjects=30, curves="lines").simulate(np.random.default_rng(1)).observations
    frame["arm"] = labels[frame["arm"].to_numpy()]
    _, data = simulated(tmp_path, PLRobust(covariates=["arm"]), frame, effect=1)
    assert data.observations["arm"].dtype == labels.dtype
    found = MixedModel(covariates=["arm"]).fit(data.observations).evaluate("effect", [0.5])
    assert found == pytest.approx(data.truths["effect"](np.array([0.5])), abs=0.1)
