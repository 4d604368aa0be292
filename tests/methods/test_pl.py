import subprocess
import sys

import numpy as np
import pytest
from references import Reference

from methods import PL, FitError
from methods.observations import Observations
from methods.pl.bfgs import BfgsSolver
from methods.pl.frame import pack, unpack
from methods.pl.model import Problem
from methods.pl.newton import NewtonSolver
from methods.pl.search import Ladder
from scenarios import OneDimensional, RandomIntercept, RandomSlopes

TIMES = np.linspace(0.05, 0.95, 10)


@pytest.mark.parametrize(("size", "log_gamma"), [(0, 0), (1, 12), (3, 1)])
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


def test_derivatives_are_those_of_the_curves():
    frame = Reference("onedim_3").frame
    fit, times, h = PL().fit(frame.assign(time=40 * frame["time"])), 40 * TIMES, 1e-5
    for name, slope in (("curves", "derivatives"), ("mean", "mean_derivative")):
        numeric = (fit.evaluate(name, times + h) - fit.evaluate(name, times - h)) / (2 * h)
        np.testing.assert_allclose(fit.evaluate(slope, times), numeric, atol=1e-7)
    np.testing.assert_array_equal(fit.curves([50]), fit.curves([500]))
    assert not fit.evaluate("derivatives", [50]).any()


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
