import numpy as np
import pytest

import benchmark
import scenarios
from methods.core import shared_work
from methods.core.observations import Observations


@pytest.mark.parametrize("name", ["Di-95", "PACE-95", "IV"])
def test_a_lone_fit_owes_nothing(name):
    scenario = scenarios.TwoEffects(n_subjects=30, n_obs=5)
    data = Observations.read(scenario.simulate(np.random.default_rng(0)).observations)
    benchmark.load_method(name).fit(data)
    assert data.seconds_saved == 0


def test_a_fits_time_does_not_depend_on_the_fits_before_it(monkeypatch):
    needs = {1: [], 10: [1], 100: [1, 10], 1000: [1]}  # a step is named by its own seconds
    now = [0]
    monkeypatch.setattr(shared_work, "perf_counter", lambda: now[0])

    def ask(work, key):
        def step():
            now[0] += key
            for inner in needs[key]:
                ask(work, inner)

        work.once(key, step)

    fits = [([1, 10, 1], 11), ([100], 111), ([10, 1000], 1011), ([1000, 100, 100], 1111), ([1], 1)]
    rng = np.random.default_rng(0)
    for _ in range(30):
        work = shared_work.SharedWork()
        for index in rng.integers(len(fits), size=5):
            keys, seconds = fits[index]
            work.start_fit()
            start = now[0] + work.seconds_saved
            for key in keys:
                ask(work, key)
            assert now[0] + work.seconds_saved - start == seconds
