"""Ordinary but awkward data. Each method comes near the truth, or refuses in words."""

import numpy as np
import pandas as pd
import pytest

import scenarios
from benchmark import load_method
from methods import FitError

SETTINGS = {name: {} for name in ("PL", "RI", "RS", "M1", "M2", "Lines-forward", "VCMM", "ODE")}
SETTINGS |= {name: {"noise_floor": 0.02} for name in ("PACE-99", "Di-95", "MM")}
SETTINGS |= {"IV": {"noise_floor": 0.02, "n_resamples": 20}, "skfda-FPCA": {"max_iterations": 30}}
SETTINGS |= {"PL-Avg": {}, "PL-Robust": {}}
SIGMA = 0.4


def draw(sigma_u=1, n_obs=8, jitter=None):
    """Parallel lines, which have exactly one component and which every method can represent."""
    process = scenarios.RandomIntercept(
        n_subjects=40, n_obs=n_obs, sigma=SIGMA, sigma_u=sigma_u, slope=4, jitter=jitter
    )
    data = process.simulate(np.random.default_rng(0))
    return data.observations, data.truths["curves"]


FRAME, TRUTH = draw()
NOISE = np.random.default_rng(1).normal(0, SIGMA, len(FRAME))
AGAIN = FRAME.assign(
    value=TRUTH(FRAME["time"].to_numpy())[FRAME["subject"] - 1, FRAME.index] + NOISE
)

#: The data, their truth, and the methods that refuse them.
CASES = {
    "one component": (FRAME, TRUTH, set()),
    "repeated times": (pd.concat([FRAME, AGAIN[::3]]), TRUTH, set()),
    "missing responses": (
        FRAME.assign(value=FRAME["value"].mask(FRAME.index % 5 == 0)),
        TRUTH,
        set(),
    ),
    "single observations": (FRAME[(FRAME["subject"] > 5) | (FRAME.index % 8 == 3)], TRUTH, set()),
    "four distinct times": (*draw(n_obs=4, jitter=0), {"skfda-FPCA"}),
    "a long gap": (FRAME[~FRAME["time"].between(0.22, 0.78)], TRUTH, {"Di-95"}),
    "no variation": (*draw(sigma_u=0), set()),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.slow
def test_awkward_data(name, case):
    frame, truth, refusers = CASES[case]
    method, times = load_method(name, **SETTINGS[name]), np.array([0.15, 0.85])
    if name in refusers:
        with pytest.raises(FitError, match=r"use PL"):
            method.fit(frame)
        return
    fit = method.fit(frame)
    errors = fit.curves(times) - truth(times)[fit.subjects - 1]
    seen = truth(fit.data.time)[fit.subjects[fit.data.subject] - 1, np.arange(len(fit.data.time))]
    assert np.sqrt(np.mean((fit.fitted() - seen) ** 2)) < 0.8 * SIGMA  # better than the data
    assert (
        np.sqrt(np.mean(errors**2)) < 0.5
    )  # half the subjects' spread, even where they are unseen
    if fit.has_band():
        lower, upper = fit.band(times)
        assert np.isfinite([lower, upper]).all() and (lower <= upper).all()


@pytest.mark.parametrize("name", SETTINGS)
def test_order_labels_and_extreme_units_change_nothing(name):
    method, times = load_method(name, **SETTINGS[name]), np.array([0.15, 0.85])
    expected = method.fit(FRAME).curves(times)
    for time_unit, value_unit in ((1e9, 1e-9), (1e-7, 1e10)):
        frame = FRAME.sample(frac=1, random_state=0)
        frame = frame.assign(
            subject=pd.Categorical(frame["subject"].map("s{:02}".format)),
            time=(frame["time"] + 20) * time_unit,
            value=(frame["value"] + 50) * value_unit,
        )
        curves = method.fit(frame).curves((times + 20) * time_unit)
        np.testing.assert_allclose(curves / value_unit - 50, expected, atol=2e-3)
