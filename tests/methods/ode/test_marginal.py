"""ODE-ML: its derivatives, its likelihood, and what it recovers."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from methods import ODE, ODEML, ExtrapolationWarning, FitError, Observations, load_fit
from methods.errors import ConvergenceWarning, LostSubjectWarning
from methods.ode import flow, optimise, search
from methods.ode.growth import frame_of
from methods.ode.laplace import Curvature, Point, Step, Variances
from scenarios import GrowthDynamics

pytestmark = pytest.mark.xdist_group("ode")
KNOWN = {"initial": "initial", "span": (0, 1)}
TIMES = np.linspace(0.05, 0.95, 10)


@cache
def drawn(sampling="sparse", n_subjects=25, **more):
    scenario = GrowthDynamics(sampling=sampling, sigma=0.01, mu_2=1, n_subjects=n_subjects, **more)
    return scenario.simulate(np.random.default_rng(0))


def start(method, scales=False, n_subjects=25):
    data = Observations.read(drawn(n_subjects=n_subjects).observations)
    return method._start(data, frame_of(data, method.span, method.initial), scales)


@pytest.mark.parametrize("settings, scales", [(KNOWN, False), ({}, False), ({"n_terms": 3}, True)])
def test_the_gradients_are_those_of_the_objective_and_the_curves(settings, scales):
    at, variances = start(ODEML(n_basis=8, **settings), scales, 6)
    rng, count = np.random.default_rng(0), len(at.shared)
    at = at.moved(Step(rng.normal(0, 0.3, count), rng.normal(0, 0.03, at.own.shape)))

    def moved(step):
        return at.moved(Step(step[:count], step[count:].reshape(at.own.shape)))

    zeros, pull = np.zeros(count + at.own.size), Curvature(at, variances).pull()
    expected = approx_fprime(zeros, lambda step: moved(step).objective(variances), 1e-7)
    np.testing.assert_allclose(-2 * np.append(*pull), expected, rtol=2e-3, atol=0.01)
    _, in_beta, in_own = at.curves.log_rates()
    expected = approx_fprime(zeros, lambda step: moved(step).curves.log_rates()[0][0, 1], 1e-7)
    np.testing.assert_allclose(in_beta[0, 1], expected[:8], atol=1e-3)
    np.testing.assert_allclose(in_own[0, 1], expected[count:][: at.form.size], atol=1e-3)


def test_the_objective_is_the_integral_over_a_subjects_theta():
    at, _ = start(ODEML(n_terms=1, n_basis=8, **KNOWN))
    variances, found = Variances(0.03**2, np.array([[0.3**2]]), 0.0), []
    for beta in (at.shared, at.shared + np.linspace(-1, 1, 8)):
        top = search.maximised(Point(at.problem, at.form, beta, at.own), variances, True)[0]
        grid, logs = np.linspace(-1, 1, 81), []
        for own in top.own + grid[:, None, None]:
            squares = (Point(at.problem, at.form, beta, own).residuals ** 2).sum(axis=1)
            logs.append(-squares / 0.03**2 / 2 - own[:, 0] ** 2 / 0.3**2 / 2)
        heights = np.exp(logs - np.max(logs, axis=0))
        integrals = np.max(logs, axis=0) + np.log(np.trapezoid(heights, grid, axis=0))
        found.append(top.objective(variances) + 2 * integrals.sum() - 25 * np.log(2 * np.pi))
    np.testing.assert_allclose(found, 0, atol=1)


@pytest.mark.parametrize("gradient", ["two_peaks", "logistic"])
def test_it_recovers_the_gradient_the_variances_and_the_velocities(gradient):
    data = drawn("dense", 100, gradient=gradient)
    fit, sizes = ODEML(**KNOWN).fit(data.observations), np.linspace(*data.truths["states"], 20)
    np.testing.assert_allclose(
        fit.evaluate("gradient", sizes), data.truths["gradient"](sizes), 0.15
    )
    found = [fit.summary[name] for name in ("sigma", "theta_sd_1", "theta_sd_2")]
    np.testing.assert_allclose(found, [0.01, 0.1, 0.2], rtol=0.25)
    for name in ("curves", "derivatives"):
        (lower, upper), truth = fit.band(TIMES, of=name), data.truths[name](TIMES)
        assert 0.88 < np.mean((lower < truth) & (truth < upper)) < 0.99
        assert (fit.band(TIMES, simultaneous=True, of=name)[1] >= upper).all()


def test_each_subject_has_an_age_at_peak_velocity():
    data, grid = drawn("dense", 100, gradient="two_peaks"), np.linspace(0, 1, 1001)
    found = ODEML(**KNOWN).fit(data.observations).summarise("time_of_greatest_slope", end=0.4)
    truth = grid[data.truths["derivatives"](grid[:401]).argmax(axis=1)]
    assert np.corrcoef(found["estimate"], truth)[0, 1] > 0.95
    assert np.mean((found["lower"] - 0.005 < truth) & (truth < found["upper"] + 0.005)) > 0.8


def test_scales_are_used_only_if_the_subjects_have_them():
    frame = drawn("dense").observations
    assert "scale_sd" not in ODEML().fit(frame).summary
    factors = np.exp(np.random.default_rng(1).normal(0, 0.2, 25))[frame["subject"] - 1]
    fit = ODEML().fit(frame.assign(value=frame["value"] * factors))
    assert fit.summary["scale_sd"] == pytest.approx(np.log(factors).std(), rel=0.3)


@pytest.mark.parametrize("settings", [KNOWN, {"scales": True}])
def test_saved_fits_and_new_subjects(settings, tmp_path):
    frame = drawn().observations
    fit = ODEML(**settings).fit(frame)
    fit.save(tmp_path / "fit.npz")
    loaded, last = load_fit(tmp_path / "fit.npz"), frame[frame["subject"] > 22]
    for name in ("curves", "derivatives", "gradient"):
        np.testing.assert_allclose(loaded.band(TIMES[3:], of=name), fit.band(TIMES[3:], of=name))
    np.testing.assert_allclose(
        loaded.predict(last).band(TIMES), np.array(fit.band(TIMES))[:, 22:], 0.02
    )


@pytest.mark.filterwarnings("ignore:These data cannot")
def test_data_of_another_size_do_not_compile_it_again():
    ODEML().fit(drawn().observations)
    compiled = flow._compiled()._cache_size()
    ODEML(n_terms=3).fit(drawn(n_subjects=11).observations)
    assert flow._compiled()._cache_size() == compiled


@pytest.mark.parametrize(
    "kind, module, limit", [(ODE, optimise, "_MAX_STEPS"), (ODEML, search, "_MOST_STEPS")]
)
@pytest.mark.filterwarnings("ignore:These data cannot", "ignore:A value of")
def test_a_fit_or_a_prediction_that_has_not_converged_warns(kind, module, limit, monkeypatch):
    frame, method = drawn().observations, kind(**KNOWN)
    sound, new = method.fit(frame), drawn(n_subjects=11).observations
    with monkeypatch.context() as patch:
        patch.setattr(module, limit, 1)
        with pytest.warns(ConvergenceWarning, match="fit did not converge"):
            unsound = method.fit(frame)
        with pytest.warns(ConvergenceWarning, match="prediction did not converge"):
            sound.predict(new)
    assert not unsound.summary["converged"]
    with pytest.warns(ConvergenceWarning, match="fit did not converge"):
        unsound.predict(new)


def test_what_it_cannot_use_is_refused():
    frame = drawn().observations
    with pytest.raises(FitError, match="must be positive"):
        ODEML(scales=True).fit(frame.assign(value=frame["value"] - 5))
    with pytest.raises(FitError, match="curves that grow"):
        ODEML().fit(frame.assign(value=-frame["value"]))
    with pytest.raises(ValueError, match="leave out initial"):
        ODEML(scales=True, initial="initial")


def test_exponential_growth_has_two_explanations_and_says_so():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 8)
    starts, rates = np.exp(rng.normal(0, 0.2, (2, 25, 1)))
    values = rng.normal(starts * np.exp(4 * rates * times), 0.1).ravel()
    frame = pd.DataFrame({"subject": np.arange(200) // 8, "time": [*times] * 25, "value": values})
    with pytest.warns(ConvergenceWarning, match="cannot tell a trend"):
        ODEML().fit(frame)
    sizes = np.array([2, 10, 40])
    np.testing.assert_allclose(
        ODEML(n_terms=1).fit(frame).evaluate("gradient", sizes), 4 * sizes, 0.15
    )


def test_what_the_model_does_not_describe_draws_a_warning():
    frame = drawn().observations
    fit = ODEML(span=(0, 1)).fit(frame)
    with pytest.warns(LostSubjectWarning, match="subject 1 lies"):
        fit.predict(frame[frame["subject"] == 1].assign(value=lambda rows: 1 - rows["time"]))
    with pytest.warns(ExtrapolationWarning, match="sizes"):
        fit.evaluate("gradient", [100])
