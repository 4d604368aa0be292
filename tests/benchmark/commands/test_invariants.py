"""Two promises, over random small studies of awkward methods and metrics."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmark
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import resolve
from benchmark.config.study import Study

pytestmark = pytest.mark.filterwarnings("ignore:The metric awkward")
AWKWARD = """
import random

def from_globals(data, times):
    return pooled(data, times) + np.random.normal() + random.random()

def reseeds(data, times):
    np.random.seed(0)
    data["value"] += 1
    return pooled(data, times)

class Bootstraps(Banded):
    def fit(self, data, rng):
        self.rng = rng
        super().fit(data)

    def band(self, times, level, simultaneous=False):
        assert not simultaneous or self.data.value[0] > 0
        reach = self.rng.uniform(1, 2) + np.random.uniform()
        return self.curves(times) - reach, self.curves(times) + reach

    def mean(self, times):
        return self.rng.normal(size=len(times))

def global_noise(rng):
    data = flat_lines(rng)
    data.observations["value"] += np.random.normal(size=40)
    return Dataset(data.observations, {**data.truths, "mean": np.zeros_like})

def jittered(estimate):
    estimate += 1
    return np.random.normal()

def fussy(estimate, truth):
    return np.log(estimate[0, 0] - truth[0, 0])

class Scribbles(metrics.Metric):
    def score(self, trial):
        trial.estimate("curves")[:] = 0
        np.random.seed(1)
        return trial.estimate("mean")[0]
"""
METHODS = ["awkward.from_globals", "awkward.reseeds", "awkward.Bootstraps", "Di-95", "Di-99"]
METHODS += ["contenders.noisy", "contenders.sometimes_raises", "contenders.strict"]
METRICS = ["rmise", "coverage", "simultaneous_coverage", "band_width", "awkward.jittered"]
METRICS += ["awkward.fussy", "awkward.Scribbles"]
QUIET = {"figures": None, "progress": False}


def some(rng, names):
    return rng.permutation(names)[: rng.integers(1, len(names) + 1)].tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:The metric simultaneous_coverage failed")
@pytest.mark.slow
def test_a_methods_records_do_not_depend_on_its_company(write, seed):
    write("awkward.py", AWKWARD)
    rng = np.random.default_rng(seed)
    study = {"scenarios": ["awkward.global_noise"], "replicates": 4, "seed": seed} | QUIET
    study["n_times"] = int(rng.choice([10, 25]))  # there are ten subjects
    whole = benchmark.run(**study, methods=METHODS, metrics=METRICS, jobs=1, output="whole").records
    whole = whole.set_index(["method", "replicate"])
    assert 0 < whole["failed"].mean() < 0.5 and whole["awkward_fussy_failure"].any()
    for attempt in range(2):
        company = {"methods": some(rng, METHODS), "metrics": some(rng, METRICS)}
        part = benchmark.run(**study, **company, jobs=attempt + 1, output=f"part{attempt}").records
        part = part.set_index(["method", "replicate"]).drop(columns="seconds")
        expected = whole.loc[part.index, part.columns]
        pd.testing.assert_frame_equal(part, expected, check_dtype=False, check_exact=True)


FILES = {
    "mine.py": "from helper import lift\ndef f(data, t, k=1): return lift(data, t) + k * {}",
    "helper.py": "def lift(data, times): return pooled(data, times) + np.loadtxt('shift') - {}",
    "shift": "0.{}",
    "lines.py": "def s(rng, spread=1): return flat_lines(rng, spread=spread + {})",
    "loss.py": "def m(estimate, truth): return np.abs(estimate - truth) ** {}",
}
KEYS = {
    "replicates": [2, 3, 4],
    "spread": [1, [1, 2], [2, 3]],
    "methods": [["mine.f"], ["mine.f", "contenders.noisy"], ["contenders.zero", "mine.f"]],
    "metrics": [["rmise"], ["loss.m", "rmise"], ["loss.m", "rmedise"]],
    "method": [{"mine.f": {"k": k}} for k in (1, 2)],
    "only": [None, {"mine.f": {"spread": [1, 2]}}],
    "seed": [1, 2],
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_after_any_history_a_folder_equals_a_fresh_run(write, cli, seed):
    rng = np.random.default_rng(seed)
    study = {key: choices[1] for key, choices in KEYS.items()} | {"scenarios": ["lines.s"]} | QUIET
    for name, text in FILES.items():
        write(name, text.format(1))

    def run(output, **more):
        return benchmark.run(**study, **more, jobs=1, output=output)

    run("out")
    for step, action in enumerate(rng.permutation(["rerun", "shards", "merge"])):
        name, key = rng.choice(list(FILES)), rng.choice(list(KEYS))
        write(name, FILES[name].format(rng.integers(1, 4)))
        write("shift", FILES["shift"].format(step % 2))
        study[str(key)] = KEYS[key][rng.integers(len(KEYS[key]))]
        if action == "rerun":
            run("out")
        elif action == "shards":
            for number in rng.permutation([1, 2]):
                run("out", shard=f"{number}/2")
        else:  # one share beside the folder's old records, and the other in a new folder
            run("out", shard="1/2")
            run("part", shard="2/2")
            Path("out").rename("old")
            assert cli("merge", "out", *rng.permutation(["old", "part"]))[0] == 0
        fresh = run(f"fresh{step}").summary
        pd.testing.assert_frame_equal(
            benchmark.load_results("out").summary, fresh, check_exact=True
        )
        assert Path("out/summary.csv").read_text() == Path(f"fresh{step}/summary.csv").read_text()


def test_each_method_has_random_numbers_of_its_own():
    study = Study(resolve({"scenarios": ["random_intercept"]}, Catalogue()))
    seeds = [study.seed(study.designs[0], 1, method) for method in (None, "PL", "RI")]
    assert len(set(seeds)) == 3
