"""Functions, classes and instances in place of names, as a notebook has them."""

import subprocess
import sys
from textwrap import dedent

import numpy as np
import pytest

import benchmark
import methods
import scenarios
from benchmark.errors import unknown
from benchmark.staleness.hashing import digest_of

CELL = """
import numpy as np, pandas as pd
from dataclasses import dataclass
from functools import cache
SCALE, NAMES, TABLE, UNUSED = 2.0, {"a", "b", "c"}, pd.DataFrame({"x": np.arange(2000.0)}), 1
ORDER, KINDS = {"p": 1, "q": 2}, pd.Series(pd.Categorical(["u"], ["u", "v"]))

@cache
def helper(n):
    return SCALE if n == 0 else helper(n - 1)

@dataclass
class Base:
    shift: float = 0.5
    @property
    def size(self):
        return len(NAMES) + self.shift

def mine(data, times, power=1):
    '''Words.'''
    print(ORDER, KINDS)
    return [helper(2) * Base().size + TABLE["x"].sum() for name in "ab" if name in {"a", "z"}]
"""


def digest(text):
    space = {"__name__": "__main__"}
    exec(compile(text, f"<cell {len(text)}>", "exec"), space)
    return digest_of(space["mine"])[0]


@pytest.mark.parametrize(
    "edit",
    [
        ("2.0,", "2.5,"),
        ("n == 0", "n <= 0"),
        ("0.5", "0.6"),
        ('"c"', '"d"'),
        ("+ self.shift", "- self.shift"),
        ("power=1", "power=2"),
        ('"p": 1, "q": 2', '"q": 2, "p": 1'),
        ('["u", "v"]))', '["v", "u"]))'),
        ('"z"', '"y"'),
        ("np.arange(2000.0)", "np.where(np.arange(2000) == 999, 0, np.arange(2000.0))"),
    ],
)
def test_whatever_it_uses_changes_its_digest(edit):
    assert digest(CELL.replace(*edit)) != digest(CELL)


def test_comments_other_globals_and_a_restart_do_not():
    edited = "# A comment\n\n" + CELL.replace("Words.", "Other words.").replace("), 1", "), 2")
    assert digest(edited) == digest(CELL)
    script = f"{CELL}\nfrom benchmark.staleness.hashing import digest_of\nprint(digest_of(mine)[0])"
    printed = {
        subprocess.check_output([sys.executable, "-c", script], env={"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


@pytest.mark.slow
def test_objects_give_the_numbers_of_their_names(run):
    import contenders  # here, since `check` imports a method's module afresh

    class Own:
        def __init__(self, shift):
            self.shift = shift

        def fit(self, data):
            self.shift += 1
            self.curves = lambda times: contenders.subject_means(data, times) + self.shift
            return self

    def bias(estimate, truth):
        return (estimate - truth).mean() + 100

    given = [contenders.subject_means, methods.PL(n_basis=8), Own(-1), benchmark.load_method("RI")]
    records = run(methods=given, metrics=["rmise", bias]).records.set_index("method")
    named = run(
        methods=["contenders.subject_means", "PL"], method={"PL": {"n_basis": 8}}, output="b"
    )
    named = named.records.set_index("method")["mise"]
    for name, twin in (
        ("contenders.subject_means",) * 2,
        ("Own(shift=-1)", "contenders.subject_means"),
    ):
        np.testing.assert_allclose(records["mise"][name], named[twin])
    np.testing.assert_allclose(records["mise"]["PL(n_basis=8)"], named["PL"])
    assert records["bias"].between(99, 101).all()


@pytest.mark.slow
def test_a_scripts_study_sees_its_files_and_is_reported_without_it(tmp_path):
    script = """
        import numpy as np, benchmark, scenarios
        from dataclasses import dataclass
        from benchmark.metrics import Metric

        from functools import cache

        @cache
        def level():
            return float(open("level.txt").read())

        def flat(data, times):
            return np.full((10, len(times)), level())

        class Doubled(Metric):
            def score(self, trial):
                return trial.estimate("curves").mean()
            def summarise(self, scores, others):
                return 2 * scores.mean()

        @dataclass(frozen=True, kw_only=True)
        class Height(Metric):
            better: str = "higher"
            def score(self, trial):
                return trial.estimate("curves").mean()

        design = scenarios.TwoEffects(n_subjects=10, n_obs=3)
        benchmark.run(methods=[flat], scenarios=[design], metrics=[Height, Doubled], replicates=2,
                      jobs=1, output="out", figures=None)
    """
    (tmp_path / "script.py").write_text(dedent(script))
    for level in (3, 4):
        (tmp_path / "level.txt").write_text(str(level))
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
        results = benchmark.load_results(tmp_path / "out")
        assert results.summary[["n_subjects", "value"]].to_numpy().tolist() == [
            [10, level],
            [10, 2 * level],
        ]
    assert results.ranking["metric"].tolist() == ["Height"]
    assert not any(b"cloudpickle" in f.read_bytes() for f in (tmp_path / "out/records").iterdir())
    with pytest.raises(benchmark.UserError, match="flat was defined in a notebook or a script"):
        results.fit("flat")


def test_what_cannot_be_named_or_sent_is_refused(run):
    space = {"__name__": "__main__", "stream": (line for line in "ab")}
    exec("def reads(d, t): next(stream)\ndef looks(d, t): globals().get('x')", space)

    twins = [scenarios.TwoEffects(n_subjects=n, n_obs=3) for n in (10, 20)]
    for keys, words in [
        ({"methods": [space["reads"]]}, "method reads cannot be sent.* the global stream"),
        ({"methods": [space["looks"]]}, "calls globals"),
        ({"methods": [lambda data, times: 0]}, "a lambda needs a name"),
        ({"methods": [np.ones(2)]}, "must be a name, a function or a class"),
        ({"scenarios": twins}, "two scenarios are called TwoEffects"),
    ]:
        with pytest.raises(benchmark.UserError, match=words):
            run(**keys)


def test_a_data_set_and_its_fit_are_those_that_were_scored(run):
    results = run(methods=["contenders.noisy"], sigma_u=1, n_subjects=[20, 50])
    data, fit = (
        results.dataset(3, n_subjects=50),
        results.fit("contenders.noisy", 3, n_subjects=50.0),
    )
    times = np.linspace(*data.observations["time"].agg(["min", "max"]), 100)
    error = np.trapezoid((fit.curves(times) - data.truths["curves"](times)) ** 2, times).mean()
    (stored,) = results.records.query("replicate == 3 and n_subjects == 50")["mise"]
    assert error == pytest.approx(stored, rel=1e-12)
    for keys, words in [
        ({}, "2 designs match: also give n_subjects"),
        ({"n_subjects": 30}, "There is: 20, 50"),
        ({"n_subjects": 20, "replicate": 5}, "from 1 to 4"),
    ]:
        with pytest.raises(benchmark.UserError, match=words):
            results.dataset(**keys)


def test_only_a_near_miss_is_suggested():
    choices = ["scores", "replicates", "seed"]
    assert "Did you mean" not in str(unknown("key", "reps", choices))
    assert all("'replicates'?" in str(unknown("key", n, choices)) for n in ("replicats", "repl"))


def test_a_fit_is_not_made_again_once_a_global_has_changed(run):
    space = {"__name__": "__main__", "np": np, "LEVEL": 1.0}
    exec("def flat(data, times): return np.full((20, len(times)), LEVEL)", space)
    results = run(methods=[space["flat"]], sigma_u=1)
    assert results.fit(space["flat"]).mean([0.5]) == 1
    space["LEVEL"] = 2.0
    with pytest.raises(benchmark.UserError, match="flat has changed since this run"):
        results.fit("flat")
