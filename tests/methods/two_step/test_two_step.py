import numpy as np
import pandas as pd
import pytest
from references import HERE, Reference

from methods import PACE, Di, FitError
from methods.core.observations import Observations
from methods.two_step.pace import decompose

ZERO_NOISE = Reference("slopes_1").frame  # both methods estimate its noise as zero
TIMES = np.linspace(0.05, 0.95, 7)


@pytest.mark.parametrize("family", [PACE, Di])
def test_zero_noise_is_recorded_and_can_be_floored(family):
    plain, floored = (family(fve=0.95, noise_floor=f).fit(ZERO_NOISE) for f in (None, 0.05))
    assert plain.summary["zero_noise"] and floored.summary["zero_noise"]
    assert plain.summary["sigma"] <= 1e-3
    assert floored.summary["sigma"] ** 2 == pytest.approx(0.05 * ZERO_NOISE["value"].var())


def test_paces_stand_in_for_zero_follows_decimal_units_unless_fixed():
    millimetres = ZERO_NOISE.assign(value=1000 * ZERO_NOISE["value"])
    expected = 1000 * PACE().fit(ZERO_NOISE).curves(TIMES)
    np.testing.assert_allclose(PACE().fit(millimetres).curves(TIMES), expected, atol=1e-2)
    assert PACE(zero_noise_variance=1e-6).fit(millimetres).summary["sigma"] == pytest.approx(1e-3)


def test_di_without_noise_needs_as_many_times_as_components():
    with pytest.raises(FitError, match="set noise_floor"):
        Di(n_components=4).fit(ZERO_NOISE.drop(index=[0, 1, 2]))


def test_pace_band_is_the_conditional_covariance_of_the_leading_scores():
    data = Observations.read(Reference("onedim_3").frame)
    parts, fit = decompose(data), PACE(n_components=2).fit(data)

    def loadings(times):
        return np.column_stack([np.interp(times, parts.grid, f) for f in parts.loadings.T])

    seen, new = loadings(data.time[data.subject == 4]), loadings(TIMES)[:, :2]
    marginal = seen @ seen.T + fit.summary["sigma"] ** 2 * np.eye(len(seen))
    scores = np.eye(2) - seen[:, :2].T @ np.linalg.solve(marginal, seen[:, :2])
    error = np.sqrt(np.diag(new @ scores @ new.T))
    for simultaneous, critical in ((False, 1.959964), (True, np.sqrt(5.991465))):
        lower, upper = fit.band(TIMES, simultaneous=simultaneous)
        np.testing.assert_allclose((upper - lower)[4], 2 * critical * error, rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "retime", "cause"),
    [
        (PACE(), np.round, "at least 4 distinct times"),
        (Di(), np.round, "3 or more distinct times"),
        (Di(), lambda t: t / 5 + 0.8 * (t > 0.5), "middle half"),
        (Di(), lambda t: t**10, "unevenly spread"),
    ],
)
def test_unsuitable_times_are_refused(method, retime, cause):
    with pytest.raises(FitError, match=cause):
        method.fit(ZERO_NOISE.assign(time=retime(ZERO_NOISE["time"])))


def test_di_finds_mgcvs_minimum_from_a_ridge_between_two():
    fit = Di(noise_floor=0.01).fit(pd.read_csv(HERE / "two_minima.csv"))
    mgcv = [-0.8429, -0.1329, 0.5771]  # gam(value ~ s(time, k = 10))
    np.testing.assert_allclose(fit.mean([0.2, 0.5, 0.8]), mgcv, atol=2e-3)
