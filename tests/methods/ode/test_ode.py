import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, cholesky

import scenarios
from methods import ODE, FitError
from methods.core.observations import Observations
from methods.ode import flow, method, optimise
from methods.ode.problem import Problem
from scenarios.growth import two_peaks

WORKING = {"theta_sd": [0.1, 0.2], "initial": "initial", "span": [0, 1]}
TIMES = np.tile([0.0, 0.3, 0.77, 1.0], (2, 1))
OWN = np.array([[0.1, 1.0, -0.5, 0.1], [-0.4, 2.0, 0.3, 0.35]])  # three terms of θ, and X(0)
PROBLEM = Problem(TIMES, TIMES, TIMES, OWN[:, 3], np.ones(4), is_start_known=False)
CENTRES = (np.arange(30) - 1) / 27  # B-splines with these coefficients make x itself


def draw(seed=0, **factors):
    process = scenarios.GrowthDynamics(**{"sampling": "dense", "sigma": 0.01} | factors)
    return process.simulate(np.random.default_rng(seed))


def test_the_solver_matches_a_closed_form():
    """With g(x) = 0.2 + x and Z = θ₁ + θ₂t, 0.2 + X grows by exp ∫ exp Z."""
    own = np.array([[-1.0, 0.5, 0, 0.1], [-0.5, -1.0, 0, 0.3]])
    elapsed = np.exp(own[:, :1]) * np.expm1(own[:, 1:2] * TIMES) / own[:, 1:2]
    x = PROBLEM.trajectories(0.2 + CENTRES, own, TIMES)[0]
    np.testing.assert_allclose(x, (0.2 + own[:, 3:]) * np.exp(elapsed) - 0.2, atol=1e-7)


def test_the_solver_and_its_derivatives_on_two_peaks():
    beta = two_peaks(CENTRES)
    x, in_beta, in_own, _ = PROBLEM.trajectories(beta, OWN, TIMES)
    for (*theta, start), row in zip(OWN, x, strict=True):

        def rate(t, x, theta=theta):
            return np.exp(np.polyval(theta[::-1], t)) * flow.splines(x, 30) @ beta

        exact = solve_ivp(rate, (0, 1), [start], t_eval=TIMES[0], rtol=1e-11, atol=1e-12).y[0]
        np.testing.assert_allclose(row, exact, atol=1e-6)
    assert x.max() > 1  # beyond the splines too
    shift, other = (1e-7 * np.random.default_rng(0).normal(size=size) for size in (30, 4))
    moved = PROBLEM.trajectories(beta + shift, OWN + other, TIMES)[0]
    np.testing.assert_allclose(moved - x, in_beta @ shift + in_own @ other, atol=1e-10)


def test_the_scenarios_curves_solve_the_equation():
    data, times = (
        draw(n_terms=1),
        np.array([0, 0.5 - 1e-3, 0.5, 0.5 + 1e-3, 0.8 - 1e-3, 0.8, 0.8 + 1e-3]),
    )
    x = data.truths["curves"](times)
    np.testing.assert_allclose(x[:, 0], data.observations.groupby("subject")["initial"].first())
    early, late = ((x[:, k + 1] - x[:, k - 1]) / 2e-3 / two_peaks(x[:, k]) for k in (2, 5))
    np.testing.assert_allclose(early, late, rtol=1e-3)
    assert np.log(early).std() == pytest.approx(0.1, rel=0.4)


def test_the_approximate_score_is_near_true_leave_one_out():
    frame = draw(sampling="sparse", n_subjects=12).observations
    ode = ODE(**WORKING, smoothing=0.01, sigma=0.01)
    fit, (units, *_) = ode.fit(frame), method._pilot(Observations.read(frame), ode)
    whole = Observations.read(frame)
    (rung,), squares = method._path(whole, ode, 2), 0
    for label in fit.subjects:
        # In the whole data's units, so that only the subject is left out and not the knots.
        rest, own = (
            Observations.read(frame[(frame["subject"] == label) == side]) for side in (False, True)
        )
        problem, state = Problem.of(rest, units, 0.01, np.array([0.1, 0.2])), rung.state
        start = method.State.at(
            problem, state.beta, state.mu, np.delete(state.own, label - 1, 0), 0.01
        )
        state = method.minimise(problem, start)[0]
        problem = Problem.of(own, units, 0.01, np.array([0.1, 0.2]))
        start = method.State.at(problem, state.beta, state.mu, rung.state.own[[label - 1]], 0.01)
        squares += (method.minimise(problem, start, shared=False)[0].residuals[:, :-2] ** 2).sum()
    true = squares * 0.01**2 / len(frame)
    assert fit.summary["cv"] == pytest.approx(true, rel=0.05)
    assert abs(fit.summary["cv"] - true) < abs(fit.summary["mse"] - true) / 3


@pytest.mark.parametrize("size", [1, 2])
def test_dense_data_give_the_gradient_and_the_number_of_terms(size):
    data = draw(n_terms=size)
    fit, states = (
        ODE(**WORKING, n_terms="change").fit(data.observations),
        np.linspace(*data.spans["gradient"], 50),
    )
    assert fit.summary["n_components"] == size and fit.summary["sigma"] == pytest.approx(
        0.01, rel=0.1
    )
    error = np.trapezoid((fit.evaluate("gradient", states) - two_peaks(states)) ** 2, states)
    assert error < 3 * 0.001339  # the supplement's median with dense data, in its Table S.2


def test_the_adjusted_gradient_is_the_mean_curves_rate():
    data, times = draw(mu_2=2), np.linspace(0.1, 0.9, 9)
    before, after = (data.truths["curves"](times + step).mean(axis=0) for step in (-1e-3, 1e-3))
    rates = (
        ODE(**WORKING).fit(data.observations).evaluate("adjusted_gradient", (before + after) / 2)
    )
    np.testing.assert_allclose(rates, (after - before) / 2e-3, rtol=0.1)


def test_data_of_any_shape_reuse_one_compilation():
    ODE(**WORKING, smoothing=0.01).fit(draw().observations)
    compiled = flow._compiled()._cache_size()
    ODE(n_terms=3, smoothing=0.01).fit(draw(1, sampling="sparse", n_subjects=41).observations)
    assert flow._compiled()._cache_size() == compiled


@pytest.mark.parametrize("shape", [lambda t: -t, lambda t: 0 * t, lambda t: t + np.sin(7 * t)])
def test_data_that_do_not_grow_are_refused(shape):
    frame = draw().observations
    frame["value"] = shape(frame["time"]) + np.random.default_rng(0).normal(0, 0.1, len(frame))
    with pytest.raises(FitError, match="curves that grow"):
        ODE().fit(frame)


@pytest.fixture(scope="module")
def levelled_path():
    """The fits to heights that level off, where the problem is badly conditioned."""
    rng = np.random.default_rng(0)
    ages = np.arange(1, 20.1, 0.5)
    adult, spurt = rng.normal(178, 7, (15, 1)), rng.normal(14, 1, (15, 1))
    pace = np.exp(0.11 * (ages - spurt)) + np.exp(1.2 * (ages - spurt))
    heights = adult - 28 / pace + rng.normal(0, 0.5, pace.shape)  # Preece and Baines's curve
    subjects = np.repeat(range(15), len(ages))
    frame = pd.DataFrame({"subject": subjects, "time": np.tile(ages, 15), "value": heights.ravel()})
    return method._path(Observations.read(frame), ODE(theta_sd=[5]), 3)


def gain_by_least_squares(state):
    """What a full Gauss-Newton step promises, without eliminating the subjects."""
    curvature, pull = state.penalty()
    root = cholesky(curvature[:29, :29])  # the penalty leaves μ alone
    jacobian = np.hstack([np.vstack(state.shared), block_diag(*state.local)])
    rows = np.vstack([jacobian, np.pad(root, [(0, 0), (0, jacobian.shape[1] - 29)])])
    target = np.append(state.residuals, np.linalg.solve(root.T, pull[:29]))
    return ((np.linalg.qr(rows)[0].T @ target) ** 2).sum()


def test_eliminating_the_subjects_loses_no_accuracy(levelled_path):
    for rung in levelled_path:
        gain = optimise._step(rung.state, 0, shared=True)[-1]
        assert gain == pytest.approx(gain_by_least_squares(rung.state), rel=1e-3)


def test_a_search_that_stalls_short_of_the_minimum_has_not_converged(levelled_path):
    short = [rung for rung in levelled_path if gain_by_least_squares(rung.state) > 2]
    assert short and not any(rung.converged for rung in short)
