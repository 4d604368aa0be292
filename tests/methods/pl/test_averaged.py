import numpy as np
import pytest

import scenarios
from methods import PL, FitError, PLAvg
from methods.core.observations import Observations
from methods.pl.gibbs import sample
from methods.pl.model import Problem
from methods.pl.newton import NewtonSolver
from methods.pl.search import Ladder

TIMES = np.linspace(0.02, 0.98, 50)


@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_it_beats_pl_on_a_peak_with_bands_that_cover():
    process, rows = scenarios.OneDimensional(n_subjects=20, n_obs=5, sigma=0.1, sigma_u=1), []
    for seed in range(12):
        data = process.simulate(np.random.default_rng(seed))
        truth, fits = (
            data.truths["curves"](TIMES),
            [m.fit(data.observations) for m in (PLAvg(), PL())],
        )
        lower, upper = fits[0].band(TIMES)
        errors = [np.mean((fit.curves(TIMES) - truth) ** 2) for fit in fits]
        rows.append([*errors, np.mean((lower < truth) & (truth < upper))])
    ours, theirs, coverage = np.mean(rows, axis=0)
    assert ours < 0.94**2 * theirs and 0.93 < coverage < 0.98


def test_with_much_data_the_sampler_agrees_with_the_normal_approximation():
    process = scenarios.TwoEffects(n_subjects=400, n_obs=8)
    data = Observations.read(process.simulate(np.random.default_rng(0)).observations)
    problem = Problem.of(data, 12)
    start = Ladder(problem, NewtonSolver(problem)).fixed(1e-4, 2)  # all but unpenalised
    chain = sample(problem, start, 1500, np.random.default_rng(0))
    # Maximum likelihood spends 36 coefficients of the 2,400 degrees of freedom within subjects.
    assert chain.sigmas.mean() == pytest.approx(start.sigma * np.sqrt(2400 / 2364), rel=0.005)
    assert chain.sigmas.std() == pytest.approx(start.sigma / np.sqrt(2 * 400 * 6), rel=0.1)
    # The mean is known to a subject's spread over √d, and a variance to √(2/d) of itself.
    leading, total = start.frame[:, 0] @ chain.means, (chain.components**2).sum(axis=(0, 1))
    assert leading.std() == pytest.approx(start.norms[0] / 20, rel=0.1)
    assert total.std() == pytest.approx(np.sqrt(2 * (start.norms**4).sum() / 400), rel=0.1)
    assert total.mean() == pytest.approx((start.norms**2).sum(), rel=0.02)


@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_bands_cover_with_two_observations_and_three_components():
    process, times, shares = scenarios.ThreeEffects(n_subjects=50, n_obs=2), 3 * np.pi * TIMES, []
    for seed in range(30):
        data = process.simulate(np.random.default_rng(seed))
        (lower, upper), truth = (
            PLAvg().fit(data.observations).band(times),
            data.truths["curves"](times),
        )
        shares.append(np.mean((lower < truth) & (truth < upper)))
    assert 0.91 < np.mean(shares) < 0.97


@pytest.mark.parametrize("method", [PL(n_basis=4), PLAvg(n_basis=4, n_sweeps=50)])
@pytest.mark.filterwarnings("ignore::methods.ExtrapolationWarning")
def test_tiny_data_get_a_band_or_are_refused_when_fitted(method):
    process, n_fitted = scenarios.OneDimensional(n_subjects=3, n_obs=2, sigma=0.1, sigma_u=1), 0
    for seed in range(60):
        try:
            fit = method.fit(process.simulate(np.random.default_rng(seed)).observations)
        except FitError:
            continue
        assert np.isfinite(fit.band(TIMES[:2])).all()
        n_fitted += 1
    assert n_fitted > 30
