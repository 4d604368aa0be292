"""No method, metric or scenario can change another's numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import need_r, stored_rows

import benchmark

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # runs warn of what is planted here
POOLED = "contenders.pooled"
METRICS = """
def log_score(estimate, truth, lower, upper):
    sd = (upper - lower) / 3.92
    with np.errstate(all="ignore"):
        return np.log(sd) + ((truth - estimate) / sd) ** 2 / 2

def fussy(truth, how):
    if truth[0, 0] > -1:
        {"raises": lambda: 1 / 0, "hangs": lambda: time.sleep(99), "dies": os.abort}[how]()
    return 1

def broken(estimate):
    raise KeyError("no such column")
"""


def columns(results, *names):
    return results.records[["method", "replicate", "failed", *names]]


@pytest.mark.slow
def test_a_score_that_is_not_finite_is_the_only_one_lost(run, cli, write):
    write("mine.py", METRICS)
    study = {"methods": ["Di-95"], "sigma": 0.1, "replicates": 12}
    plain = run(**study, metrics=["coverage"], output="plain")
    both = run(**study, metrics=["mine.log_score", "coverage"])
    pd.testing.assert_frame_equal(columns(both, "coverage"), columns(plain, "coverage"))
    lost = both.records["fit_zero_noise"].sum()
    counts = both.summary.set_index("metric")[["n_ok", "n_failed"]]
    assert 0 < lost < 12 and counts.to_numpy().tolist() == [[12 - lost, lost], [12, 0]]
    assert f"The metric mine.log_score failed on {lost} fits" in cli("report", "out")[1]
    pd.testing.assert_frame_equal(run(**study, metrics=["coverage"]).summary, plain.summary)


@pytest.mark.parametrize(
    ("how", "reason"), [("raises", "ZeroDivision"), ("hangs", "Timeout"), ("dies", "SIGABRT")]
)
@pytest.mark.slow
def test_a_metric_that_raises_hangs_or_crashes_fails_no_method(run, cli, write, how, reason):
    write("mine.py", METRICS)
    fussy = {"metrics": ["mine.fussy", "rmise"], "metric": {"mine.fussy": {"how": how}}}
    records = run(methods=[POOLED], timeout=2, **fussy).records
    assert not records["failed"].any() and records["mise"].notna().all()
    is_lost = records["mine_fussy"].isna()
    assert 0 < is_lost.sum() < 4
    assert records["mine_fussy_failure"].str.contains(reason).tolist() == is_lost.tolist()
    if how == "raises":
        assert "in fussy" in cli("replay", "out")[2]


def test_a_metric_that_fails_on_every_fit_stops_the_run_early(run, write):
    write("mine.py", METRICS)
    with pytest.raises(benchmark.UserError, match=r"mine.broken has failed on all 20.*no such col"):
        run(methods=[POOLED], metrics=["rmise", "mine.broken"], replicates=500)
    assert stored_rows("out") == 20


def test_a_band_that_only_one_metric_asks_for_costs_only_that_metric(run, write):
    write(
        "mine.py",
        """
        class Pointwise(Banded):
            def band(self, times, level, simultaneous=False):
                assert not simultaneous
                return super().band(times, level)
        """,
    )
    summary = run(methods=["mine.Pointwise"], metrics=["simultaneous_coverage", "rmise"]).summary
    assert summary["n_failed"].tolist() == [4, 0]


def test_a_failure_counts_although_no_metric_asks_for_curves(run):
    summary = run(methods=["contenders.gives_nan"], metrics=["failure_rate"]).summary
    assert summary["value"].item() == 1


def test_a_summary_that_fails_leaves_the_others(run, cli, write):
    write(
        "mine.py",
        """
        class Odd(metrics.RootMeanError):
            def summarise(self, scores, others):
                raise KeyError("PL")

        class Pair(metrics.RootMeanError):
            def summarise(self, scores, others):
                scores.sort()
                return scores[-1], 0.5
        """,
    )
    own = {"of": "curves", "column": "mise", "better": "lower"}
    results = run(
        methods=[POOLED, "contenders.zero"],
        metrics=["mine.Odd", "mine.Pair", "rmise"],
        metric={"mine.Odd": own, "mine.Pair": own},
    )
    odd, pair, rmise = results.summary.query("method == @POOLED").to_dict("records")
    assert np.isnan(odd["value"]) and rmise["value"] > 0
    assert (pair["value"], pair["mcse"], pair["n_ok"]) == (results.records.mise[::2].max(), 0.5, 4)
    assert "mine.Odd has no summary (KeyError: 'PL')" in cli("report", "out")[1]


@pytest.mark.slow
def test_a_method_cannot_change_a_covariate_or_a_truth_for_another(write):
    write(
        "mine.py",
        """
        class Centres(Method):
            oracle_needs = ("coefficients",)

            def estimate(self, data, rng, oracle):
                x = data.covariate("x")
                x -= x.mean()
                data.counts[:] = 1
                oracle["coefficients"](np.linspace(*data.time[[0, -1]], 100))[:] = 0
                return Fit(data.subjects, {})
        """,
    )
    small = {"example": 6.3, "replicates": 2, "figures": None, "progress": False, "jobs": 1}
    alone = benchmark.run("lu_xu", methods=["VCMM"], output="a", **small).records
    after = benchmark.run("lu_xu", methods=["mine.Centres", "VCMM"], output="b", **small).records
    assert not after["failed"].any() and after["ade"][1::2].tolist() == alone["ade"].tolist()


def test_a_metric_cannot_change_what_another_sees(run, write):
    write(
        "mine.py",
        """
        class Vandal(metrics.Metric):
            def score(self, trial):
                trial.estimate("curves")[:] = trial.truth("curves")[:] = 0
                trial.squared_errors("curves")[:] = 0
                trial.fit.summary["rows"] = 0
                trial.dataset.truths.clear()
                return 1
        """,
    )
    study = {"methods": ["contenders.Banded", POOLED]}
    plain = run(**study, metrics=["rmise", "amse"], output="plain")
    after = run(**study, metrics=["mine.Vandal", "rmise", "amse"])
    names = "mise", "mse", "fit_rows"
    pd.testing.assert_frame_equal(columns(after, *names), columns(plain, *names))


SCENARIOS = """
from scipy import stats

def forgetful(rng):
    return flat_lines(np.random.default_rng(stats.randint.rvs(0, 2**31)))

def unseeded(rng):
    return flat_lines(np.random.default_rng())

def drawn_late(rng):
    frame = flat_lines(rng).observations
    return Dataset(frame, {"curves": lambda t: rng.normal(size=(10, len(t)))})

def seeded(rng):
    return flat_lines(np.random.default_rng(0))

PER_PROCESS = np.random.default_rng().normal()

def drifting(rng):
    return flat_lines(rng, spread=2 + abs(PER_PROCESS))

def short(rng):
    return Dataset(flat_lines(rng).observations, {"curves": lambda t: np.zeros((9, len(t)))})

def seeds(data, times):
    np.random.seed(0)
    return pooled(data, times)
"""
OWN = {"figures": None, "progress": False, "jobs": 1, "output": "out", "replicates": 6}


@pytest.mark.slow
def test_a_scenario_that_draws_from_the_global_generator_repeats(write):
    write("mine.py", SCENARIOS)
    benchmark.run(scenarios=["mine.forgetful"], methods=[POOLED], **OWN)
    records = benchmark.run(
        scenarios=["mine.forgetful"], methods=[POOLED, "mine.seeds"], **OWN
    ).records
    assert records["mise"][::2].tolist() == records["mise"][1::2].tolist()


def test_a_method_that_sets_the_global_seed_repeats_no_data_set(write):
    write("mine.py", SCENARIOS)
    records = benchmark.run(scenarios=["mine.forgetful"], methods=["mine.seeds"], **OWN).records
    assert records["mise"].nunique() == 6


@pytest.mark.parametrize(
    ("name", "words"),
    [("unseeded", "does not repeat"), ("drawn_late", "does not repeat"), ("short", "truth curves")],
)
@pytest.mark.slow
def test_a_scenario_that_cannot_be_trusted_is_refused_before_any_fit(write, name, words):
    write("mine.py", SCENARIOS)
    with pytest.raises(benchmark.UserError, match=words):
        benchmark.run(scenarios=[f"mine.{name}"], methods=[POOLED], **OWN)
    assert stored_rows("out") == 0


@pytest.mark.parametrize(
    ("name", "words"), [("seeded", "repeat earlier"), ("drifting", "not paired")]
)
@pytest.mark.slow
def test_data_that_are_repeated_or_unpaired_are_declared_in_every_table(write, name, words):
    write("mine.py", SCENARIOS)
    for methods in ([POOLED], [POOLED, "contenders.zero"]):
        benchmark.run(scenarios=[f"mine.{name}"], methods=methods, **OWN)
    assert words in Path(f"out/tables/mine_{name}_rmise.md").read_text("utf-8")


def test_instances_and_settings_do_not_live_on(run, write):
    write(
        "mine.py",
        """
        class Counts(Method):
            def __init__(self, seen=()):
                self.seen, self.count = seen, 0

            def estimate(self, data, rng, oracle):
                self.seen.append(1)
                self.count += 1
                return Fit(data.subjects, {}, {"count": self.count + len(self.seen)})

        def grows(data, times, knots=()):
            knots.append(1)
            assert len(knots) == 2
            return pooled(data, times)
        """,
    )
    lists = {"mine.Counts": {"seen": [1]}, "mine.grows": {"knots": [1]}}
    records = run(methods=list(lists), method=lists).records
    assert set(records["fit_count"].dropna()) == {3} and not records["failed"].any()


def test_what_a_module_sets_as_it_is_imported_holds_for_it_alone(run, write):
    write("strict.py", "np.seterr(all='raise')\nfrom contenders import warns")
    records = run(methods=["strict.warns", "contenders.warns"]).records
    assert records["failed"].tolist() == [True, False] * 4


def test_rs_globals_do_not_live_on(run, write):
    need_r()
    write(
        "mine.R",
        """
        calls <- 0
        f <- function(data, times) {
          calls <<- calls + 1 + exists("made") + getOption("digits") - 7
          made <<- TRUE
          options(digits = 9)
          list(curves = matrix(0, 20, length(times)), summary = list(calls = calls))
        }
        """,
    )
    assert run(methods=["mine.R"]).records["fit_calls"].tolist() == [1] * 4


def test_a_callers_generator_is_left_alone_and_no_fold_sees_another(write):
    write(
        "mine.py",
        """
        class Remembers(Method):
            def __init__(self):
                self.seen = []

            def estimate(self, data, rng, oracle):
                assert not self.seen
                self.seen.append(data)
                return Fit(data.subjects, {"curves": lambda t: pooled(data.to_frame(), t)})
        """,
    )
    from contenders import flat_lines

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    frame = flat_lines(np.random.default_rng(0)).observations
    assert benchmark.cross_validate(frame, ["mine.Remembers"])["mse"].item() > 0
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_the_environment_and_the_locale_do_not_live_on(run, write):
    write(
        "mine.py",
        """
        import locale
        from contenders import subject_means

        def meddles(data, times):
            state = os.environ.get("MINE"), "PATH" in os.environ, time.tzname
            state += (locale.setlocale(locale.LC_ALL),)
            assert state == vars(meddles).setdefault("first", state), state
            os.environ.update(MINE="1", TZ="EST5")
            del os.environ["PATH"]
            getattr(time, "tzset", str)()
            locale.setlocale(locale.LC_ALL, "C.UTF-8" if state[3] == "C" else "C")
            return subject_means(data, times)
        """,
    )
    assert run(methods=["mine.meddles"]).records["error"].tolist() == [""] * 4
