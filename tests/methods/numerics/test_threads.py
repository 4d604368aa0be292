"""Blocks and threads save time, and change no number."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from methods import PL, PLRobust
from methods.numerics.threads import in_threads, side_by_side, using_threads
from methods.pl import model
from scenarios import TwoArms, TwoEffects

FRAME = TwoEffects(n_subjects=170, n_obs=4).simulate(np.random.default_rng(0)).observations
TIMES = np.linspace(1, 9, 7)


def answers():
    fit = PL(n_draws=100).fit(FRAME)
    return np.array([fit.curves(TIMES), *fit.band(TIMES), *fit.band(TIMES, simultaneous=True)])


def test_pl_is_the_same_in_blocks_and_on_any_number_of_threads(monkeypatch):
    whole = answers()
    monkeypatch.setattr(model, "_BLOCK", 19)
    found = []
    for count in (1, 2, 5):
        with using_threads(count):
            found.append(answers())
    np.testing.assert_allclose(found[0], whole, atol=1e-5)
    for other in found[1:]:
        np.testing.assert_array_equal(other, found[0])


def test_results_keep_their_order_and_an_error_reaches_the_caller():
    with using_threads(3):
        assert in_threads(lambda x: x * x, range(100)) == [x * x for x in range(100)]
        assert threading.get_ident() not in in_threads(lambda _: threading.get_ident(), range(20))
        with pytest.raises(ZeroDivisionError):
            in_threads(lambda x: 1 / (x - 30), range(100))


def test_a_limit_on_linear_algebra_limits_the_threads():
    with threadpool_limits(1):
        assert set(in_threads(lambda _: threading.get_ident(), range(20))) == {
            threading.get_ident()
        }


@pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning")
@pytest.mark.parametrize("family", ["gaussian", "negative_binomial"])
def test_pl_robusts_chains_are_the_same_side_by_side(family):
    settings = {} if family == "gaussian" else {"family": family, "r": 3}
    frame = TwoArms(n_subjects=30, **settings).simulate(np.random.default_rng(0)).observations
    found = []
    for count in (1, 2):
        with using_threads(count):
            fit = PLRobust(family=family, covariates=["arm"], n_sweeps=200).fit(frame)
            found.append([fit.test().p_value, *np.ravel(fit.band([0.3, 0.6]))])
    assert found[0] == found[1]


def test_the_second_of_two_has_its_own_thread_and_its_error_reaches_the_caller():
    with using_threads(2):
        assert len(set(side_by_side(lambda _: threading.get_ident(), 0, 1))) == 2
        with pytest.raises(ZeroDivisionError):
            side_by_side(lambda x: 1 / x, 1, 0)
