"""Blocks and threads save time, and change no number."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from methods import PL
from methods.numerics.threads import in_threads, using_threads
from methods.pl import model
from scenarios import TwoEffects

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
