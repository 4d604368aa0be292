import subprocess
import sys

import numpy as np
import pytest
from references import Reference
from scipy.stats import norm

from methods import PL, FitError
from methods.core.observations import Observations
from methods.pl.bfgs import BfgsSolver
from methods.pl.frame import pack, unpack
from methods.pl.model import Problem
from methods.pl.newton import NewtonSolver
from methods.pl.search import Ladder, search
from scenarios import OneDimensional, RandomIntercept, RandomSlopes, ThreeEffects, TwoEffects

TIMES = np.linspace(0.05, 0.95, 10)


@pytest.mark.parametrize(("size", "log_gamma"), [(0, 0), (1, 12), (3, 1)])
@pytest.mark.slow
def test_newton_and_bfgs_reach_the_same_optimum_and_hessian(size, log_gamma):
    unbalanced = Reference("onedim_2").frame.drop(index=[0, 1, 2, 3, 17, 40, 41])
    problem = Problem.of(Observations.read(unbalanced), 10)
    newton, bfgs = NewtonSolver(problem), BfgsSolver(problem)
    start = np.random.default_rng(0).normal(size=(10, size)) / np.arange(1, 11)[:, None] ** 3
    ours, theirs = (solver.maximise(np.exp(log_gamma), start) for solver in (newton, bfgs))
    assert ours.converged and theirs.converged
    assert ours.penalised_loglik == pytest.approx(theirs.penalised_loglik, abs=1e-7)
    assert ours.sigma == pytest.approx(theirs.sigma, rel=1e-6)
    np.testing.assert_allclose(ours.mean, theirs.mean, atol=1e-5)
    np.testing.assert_allclose(ours.loadings, theirs.loadings, atol=1e-5)
    np.testing.assert_allclose(newton.hessian(ours), bfgs.hessian(ours), rtol=1e-5, atol=1e-3)


@pytest.mark.slow
def test_bfgs_route_chooses_the_same_fit():
    frame = Reference("onedim_4").frame
    newton, bfgs = PL().fit(frame), PL(solver="bfgs").fit(frame)
    assert bfgs.summary == pytest.approx(newton.summary, abs=1e-4)
    np.testing.assert_allclose(bfgs.curves(TIMES), newton.curves(TIMES), atol=1e-5)


def test_the_default_path_imports_no_heavy_library():
    script = (
        "import sys, methods, pandas as pd;"
        "methods.PL().fit(pd.read_csv(sys.stdin)).band([0.5]);"
        "print({'jax', 'skfda', 'statsmodels', 'benchmark', 'scenarios'} & set(sys.modules))"
    )
    text = Reference("slopes_1").frame.to_csv()
    done = subprocess.run(
        [sys.executable, "-c", script], input=text, text=True, capture_output=True
    )
    assert done.stdout.strip() == "set()", done.stderr


def test_any_alpha_gives_orthogonal_components():
    rng = np.random.default_rng(1)
    frame = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    theta = pack(np.zeros(6), np.array([3.0, 2.0, 1.0]), 0.5)
    np.testing.assert_allclose(unpack(theta, frame, 3)[1].T, frame[:, :3] * [3, 2, 1], atol=1e-14)
    components = unpack(rng.normal(size=(len(theta), 20)), frame, 3)[1]
    products = np.einsum("kqs,lqs->skl", components, components)
    np.testing.assert_allclose(products * (1 - np.eye(3)), 0, atol=1e-12)


def test_warm_starts_choose_what_cold_starts_do():
    scenario = RandomIntercept(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1)
    for seed in range(10):
        frame = scenario.simulate(np.random.default_rng(seed)).observations
        problem = Problem.of(Observations.read(frame), 10)
        solver = NewtonSolver(problem)
        ladder = Ladder(problem, solver)
        warm = [ladder.by_eigenvalue(np.exp(log_gamma), 0.999) for log_gamma in range(-5, 4)][-1]
        cold = Ladder(problem, solver).by_eigenvalue(np.exp(3), 0.999)
        assert warm.n_components == cold.n_components
        assert warm.penalised_loglik == pytest.approx(cold.penalised_loglik, abs=1e-6)


@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_derivatives_are_those_of_the_curves():
    frame = Reference("onedim_3").frame
    fit, times, h = PL().fit(frame.assign(time=40 * frame["time"])), 40 * TIMES, 1e-5
    for name, slope in (("curves", "derivatives"), ("mean", "mean_derivative")):
        numeric = (fit.evaluate(name, times + h) - fit.evaluate(name, times - h)) / (2 * h)
        np.testing.assert_allclose(fit.evaluate(slope, times), numeric, atol=1e-7)
    np.testing.assert_array_equal(fit.curves([50]), fit.curves([500]))
    assert not fit.evaluate("derivatives", [50]).any()


@pytest.mark.parametrize("name", ["slopes_3", "onedim_3"])
@pytest.mark.parametrize("of", ["mean", "mean_derivative"])
def test_bands_for_the_mean_are_those_of_the_normal_approximation(name, of):
    frame = Reference(name).frame
    frame, times = frame.assign(time=40 * frame["time"], value=7 * frame["value"]), 40 * TIMES
    fit = PL(log_gamma=0, n_draws=40_000).fit(frame, np.random.default_rng(0))

    # The mean is linear in β₀, whose covariance is a block of the inverse of minus the Hessian.
    problem = Problem.of(Observations.read(frame), 10)
    solver = NewtonSolver(problem)
    optimum = search(problem, solver, [0], "eigenvalue", 0.999).optimum
    of_beta = np.linalg.inv(-solver.hessian(optimum))[:10, :10]
    basis = problem.basis(times) if of == "mean" else problem.basis.derivative(times)
    covariance = frame["value"].var() * basis @ of_beta @ basis.T
    errors = np.sqrt(np.diag(covariance))
    normal = np.random.default_rng(1).multivariate_normal(np.zeros(10), covariance, 200_000)
    largest = np.abs(normal / errors).max(axis=1)

    estimate = fit.evaluate(of, times)
    for level in (0.8, 0.95):
        multipliers = {False: norm.ppf((1 + level) / 2), True: np.quantile(largest, level)}
        for simultaneous, multiplier in multipliers.items():
            lower, upper = fit.band(times, level, simultaneous, of)
            # With 40,000 draws, a bound's Monte Carlo error is at most 0.7% of its reach.
            np.testing.assert_allclose(upper - estimate, multiplier * errors, rtol=0.03)
            np.testing.assert_allclose(estimate - lower, multiplier * errors, rtol=0.03)


def test_the_band_for_a_straight_mean_is_that_of_generalised_least_squares():
    scenario = RandomIntercept(n_subjects=400, n_obs=5, sigma=0.5, sigma_u=1)
    frame = scenario.simulate(np.random.default_rng(0)).observations
    fit = PL(log_gamma=15, n_components=1, n_draws=10_000).fit(frame, np.random.default_rng(0))
    information = np.zeros((2, 2))
    for _, visits in frame.groupby("subject"):
        times = visits["time"].to_numpy()
        design, loadings = np.vander(times, 2), fit.population.loadings_at(times)
        covariance = loadings @ loadings.T + fit.summary["sigma"] ** 2 * np.eye(len(times))
        information += design.T @ np.linalg.solve(covariance, design)
    at = np.vander(TIMES, 2)
    errors = np.sqrt(np.diag(at @ np.linalg.inv(information) @ at.T))
    lower, upper = fit.band(TIMES, of="mean")
    # With 10,000 draws, a width's Monte Carlo error is 1%.
    np.testing.assert_allclose(upper - lower, 2 * norm.ppf(0.975) * errors, rtol=0.04)


@pytest.mark.parametrize(
    ("name", "slope"), [("curves", "derivatives"), ("mean", "mean_derivative")]
)
def test_bands_for_derivatives_are_those_of_differenced_draws(name, slope):
    scenario = ThreeEffects(n_subjects=20, n_obs=8)
    frame = scenario.simulate(np.random.default_rng(0)).observations
    fit, times, h = PL().fit(frame, np.random.default_rng(0)), 3 * np.pi * TIMES, 1e-5
    after, before = (fit.estimates[name].sample(times + step) for step in (h, -h))
    drawn = (after - before) / (2 * h)
    pointwise = np.quantile(drawn, [0.05, 0.95], axis=0)
    np.testing.assert_allclose(fit.band(times, 0.9, of=slope), pointwise, atol=1e-5)

    centre, spread = drawn.mean(axis=0), drawn.std(axis=0)
    largest = (np.abs(drawn - centre) / spread).max(axis=-1, keepdims=True)
    reach = np.quantile(largest, 0.9, axis=0) * spread
    jointly = fit.band(times, 0.9, simultaneous=True, of=slope)
    np.testing.assert_allclose(jointly, [centre - reach, centre + reach], atol=1e-5)


def test_precise_data_give_the_derivatives_of_curved_truths():
    data = ThreeEffects(n_subjects=20, n_obs=60, sigma=0.001).simulate(np.random.default_rng(0))
    fit, times = PL(n_basis=20, n_components=3).fit(data.observations), 3 * np.pi * TIMES
    truth = data.truths["derivatives"](times)
    # A cubic spline with knots h apart can match a slope to h³/24 times the largest fourth
    # derivative. Here that is the amplitude of the subject's wave, which is also its slope's.
    amplitudes = np.ptp(data.truths["derivatives"](np.linspace(0, 2 * np.pi, 100)), axis=1) / 2
    allowed = (3 * np.pi / 17) ** 3 / 24 * amplitudes.max()
    np.testing.assert_allclose(fit.evaluate("derivatives", times), truth, rtol=0, atol=allowed)


def test_bands_cover_the_derivatives_of_curved_truths():
    scenario, times = TwoEffects(n_subjects=40, n_obs=6), 3 * np.pi * TIMES
    shares = []
    for seed in range(40):
        data = scenario.simulate(np.random.default_rng(seed))
        fit = PL(n_draws=500).fit(data.observations, np.random.default_rng(seed))
        truth = data.truths["derivatives"](times)
        lower, upper = fit.band(times, 0.8, of="derivatives")
        shares.append(np.mean((lower < truth) & (truth < upper)))
    allowed = 3 * np.std(shares) / np.sqrt(len(shares)) + 0.02  # as for straight lines, below
    assert np.mean(shares) == pytest.approx(0.8, abs=allowed)


def test_bands_cover_curves_derivatives_and_mean():
    scenario = RandomSlopes(n_subjects=40, n_obs=6, sigma=0.2, sigma_u=1, rho=0.3)
    hits = {"curves": [], "derivatives": [], "mean": [], "jointly": []}
    for seed in range(60):
        data = scenario.simulate(np.random.default_rng(seed))
        fit = PL(n_draws=500).fit(data.observations, np.random.default_rng(seed))
        curves = data.truths["curves"]
        truths = {
            "curves": curves(TIMES),
            "derivatives": curves(TIMES + 1) - curves(TIMES),
            "mean": data.truths["mean"](TIMES),
        }
        for name, truth in truths.items():
            lower, upper = fit.band(TIMES, 0.8, of=name)
            hits[name].append(np.mean((lower < truth) & (truth < upper)))
        lower, upper = fit.band(TIMES, 0.8, simultaneous=True)
        hits["jointly"].append(((lower < curves(TIMES)) & (curves(TIMES) < upper)).all(1).mean())
    for name, shares in hits.items():
        # Three standard errors, and 0.02 for the approximations that the method makes.
        allowed = 3 * np.std(shares) / np.sqrt(len(shares)) + 0.02
        assert np.mean(shares) == pytest.approx(0.8, abs=allowed), name


def test_draws_follow_the_generator():
    frame = Reference("slopes_1").frame
    first, again, other = (PL().fit(frame, np.random.default_rng(seed)) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.band(TIMES), again.band(TIMES))
    np.testing.assert_array_equal(first.band(TIMES), first.band(TIMES))
    np.testing.assert_array_equal(first.curves(TIMES), other.curves(TIMES))
    assert not np.array_equal(first.band(TIMES), other.band(TIMES))


@pytest.mark.parametrize("rule", ["eigenvalue", "sigma"])
def test_identical_subjects_give_no_component(rule):
    rng = np.random.default_rng(0)
    frame = OneDimensional(n_subjects=1, n_obs=30, sigma=0.1, sigma_u=0).simulate(rng).observations
    copies = frame.loc[np.tile(frame.index, 8)].assign(subject=np.repeat(range(8), 30))
    fit = PL(rule=rule).fit(copies)
    assert fit.summary["n_components"] == 0
    np.testing.assert_allclose(fit.curves(TIMES) - fit.mean(TIMES), 0, atol=1e-12)
    np.testing.assert_allclose(fit.band(TIMES)[0][3], fit.band(TIMES, of="mean")[0])


def test_the_sigma_rule_and_a_fixed_k():
    frame = Reference("slopes_3").frame
    assert PL(rule="sigma").fit(frame).summary["n_components"] == 2
    assert PL(n_components=1).fit(frame).summary["n_components"] == 1
    assert PL(n_components=3, log_gamma=-3).fit(frame).summary["n_components"] == 3


def test_noise_free_data_are_refused():
    scenario = RandomIntercept(n_subjects=20, n_obs=5, sigma=0, sigma_u=1)
    with pytest.raises(FitError, match="fit the data exactly"):
        PL().fit(scenario.simulate(np.random.default_rng(0)).observations)


def test_newton_leaves_a_saddle():
    problem = Problem.of(Observations.read(Reference("slopes_3").frame), 10)
    solver = NewtonSolver(problem)
    ladder = Ladder(problem, solver)
    one, two = ladder.rung(1000.0, 1), ladder.rung(1000.0, 2)
    saddle = np.column_stack([one.loadings / one.sigma, np.zeros(10)])  # its gradient is zero
    assert solver.maximise(1000.0, saddle).penalised_loglik == pytest.approx(two.penalised_loglik)


def test_no_rule_keeps_a_component_without_variance():
    scenario = RandomIntercept(n_subjects=40, n_obs=6, sigma=0.2, sigma_u=0)
    for seed in range(25):
        fit = PL(rule="sigma").fit(scenario.simulate(np.random.default_rng(seed)).observations)
        assert (np.ptp(fit.curves(TIMES), axis=0).max() > 1e-9) == (fit.summary["n_components"] > 0)
