"""A new metric is scored from what was kept, and fits again only what it must."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from tools import need_r

import benchmark
from benchmark.storage import estimates

MINE = """
    import methods
    from contenders import subject_means

    def note(name):
        os.mkdir(f"calls/{name}-{os.getpid()}-{time.time_ns()}")

    class Counted(Method):
        def estimate(self, data, rng, oracle):
            note("Counted")
            if os.path.isdir("broken"):
                raise ValueError("broken")
            return methods.PL(n_draws=100).estimate(data, rng, oracle)

    def plain(data, times):
        note("plain")
        return subject_means(data, times)

    def fails(data, times):
        note("fails")
        raise ValueError("no")

    def largest(estimate, truth):
        return np.abs(estimate - truth).max()

    class Elsewhere(metrics.Metric):
        def score(self, trial):
            return trial.fit.curves([0.5]).mean()
"""
STUDY = {"sigma_u": 1, "n_subjects": 20, "replicates": 3, "methods": ["mine.Counted", "mine.plain"]}
MANY = ["rmise", "rmedise", "bias", "coverage", "band_width", "simultaneous_coverage", "true_k"]
MANY += ["interval_score", "covariance_ise", "eigenfunction_ise", "eigenvalue_error", "score_error"]
MANY += [
    "noise_variance_error",
    "observation_coverage",
    "new_rmise",
    "new_coverage",
    "mine.largest",
]


@pytest.fixture
def calls(write):
    """Gives the names of the methods that were called since it was last asked."""
    write("mine.py", MINE)
    Path("calls").mkdir()

    def called():
        found = list(Path("calls").iterdir())
        for each in found:
            each.rmdir()
        return {each.name.partition("-")[0] for each in found}

    return called


@pytest.mark.slow
def test_with_kept_estimates_new_metrics_and_figures_call_no_method(run, calls, capsys):
    study = STUDY | {
        "methods": ["mine.Counted"],
        "n_test": 5,
        "intercept": 1000,
        "keep": "estimates",
    }
    run(**study, metrics=["new_rmise"])
    assert calls() == {"Counted"} and "kB of disk" in capsys.readouterr().err.replace("MB", "kB")
    later = run(**study, metrics=MANY, draw=True)
    assert not calls() and Path("out/figures/typical_and_worst.png").exists()
    fresh = run(**study | {"keep": "scores"}, metrics=MANY, output="fresh")
    assert set(fresh.summary["metric"]) == set(MANY)
    pd.testing.assert_frame_equal(later.summary, fresh.summary, rtol=1e-6, atol=0)

    calls()
    assert len(run(**study, metrics=["new_rmise", "mine.Elsewhere"]).summary) == 2
    assert calls() == {"Counted"}
    for file in Path("out/records").glob("estimates-*"):
        file.write_bytes(file.read_bytes()[::-1])
    assert not run(**study, metrics=["new_rmise", "amse"]).summary["n_failed"].any()
    assert calls() == {"Counted"}


@pytest.mark.slow
def test_without_them_only_fits_that_can_be_scored_are_repeated(run, calls):
    study = STUDY | {"methods": [*STUDY["methods"], "mine.fails"]}
    first = run(**study, metrics=["rmise"]).records
    assert calls() == {"Counted", "plain", "fails"}
    run(**study, metrics=["coverage"])
    assert calls() == {"Counted"}
    both = run(**study, metrics=["rmise", "coverage"]).records
    assert not calls() and both["coverage"].count() == 3
    pd.testing.assert_frame_equal(both[first.columns], first)

    Path("broken").mkdir()
    with pytest.warns(UserWarning, match="Fitting again failed: ValueError: broken"):
        records = run(**study, metrics=["rmise", "bias"]).records
    pd.testing.assert_frame_equal(records[first.columns], first)
    assert records["bias"].count() == 3


@pytest.mark.slow
def test_an_edited_metric_replaces_its_own_scores_only(run, write):
    def scores(factor):
        write("own.py", f"def size(truth):\n    return {factor}")
        return run(
            **STUDY | {"methods": ["contenders.noisy"]}, metrics=["rmise", "own.size"]
        ).records

    found = [scores(factor) for factor in (1, 2, None, 1)]
    assert [each["own_size"].mean() for each in (found[0], found[1], found[3])] == [1, 2, 1]
    assert "own_size" not in found[2] and all(
        f["seconds"].equals(found[0]["seconds"]) for f in found
    )


def test_a_metric_that_can_score_nothing_is_named_before_the_run(run, capsys):
    run(**STUDY | {"methods": ["contenders.subject_means"]}, metrics=["rmise", "ade", "coverage"])
    said = capsys.readouterr().err
    assert "ade will score nothing: no scenario has the truth coefficients" in said
    assert re.search(
        "coverage will score nothing: .* has no bands: .* write yours with a band", said
    )


@settings(max_examples=50, derandomize=True, deadline=None)
@given(arrays(float, array_shapes(min_dims=0, min_side=0), elements=st.floats(allow_nan=False)))
def test_any_array_comes_back_to_ten_digits(array):
    about, found = estimates.decode(estimates.encode({"a": 1}, {"x": array, "y": np.arange(3.0)}))
    size = np.abs(array[np.isfinite(array)]).max(initial=0)
    np.testing.assert_allclose(found["x"], array, rtol=0, atol=max(size / 2**34, 1e-290))
    assert about == {"a": 1} and found["y"].tolist() == [0, 1, 2]


def test_estimates_kept_by_an_earlier_version_are_read():
    folder = Path(__file__).resolve().parents[2] / "stored/estimates-1"
    results = benchmark.load_results(folder)
    for position, row in enumerate(results._findings.run.table["@estimates:text"].to_pylist()):
        _, kept = estimates.decode(estimates.read(folder / "records", row))
        assert np.mean(kept["curves"] ** 2) == pytest.approx(results.records["mse"][position])
    assert position == 1


@pytest.mark.slow
def test_warnings_are_counted_and_shown(run, write, cli):
    need_r()
    write(
        "loud.R",
        'function(data, times) { warning("not converged"); log(-1); matrix(0, 20, length(times)) }',
    )
    write(
        "own.py", "def loud(data, times):\n    np.log(-1.0)\n    return np.zeros((20, len(times)))"
    )
    records = run(**STUDY | {"methods": ["loud.R", "own.loud", "contenders.noisy"]}).records
    assert records["n_warnings"].tolist() == [2, 1, 0] * 3
    assert records["warning"].tolist()[:3] == [
        "not converged",
        "invalid value encountered in log",
        "",
    ]
    assert "loud.R warned in 3 fits, such as: not converged" in cli("report", "out")[1]
    assert "not converged" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("is_cut", [True, False])
@pytest.mark.slow
def test_damaged_estimates_are_named_and_made_again(run, calls, capsys, is_cut):
    study = STUDY | {"methods": ["mine.plain"], "keep": "estimates", "metrics": ["rmise"]}
    before = run(**study).records
    calls()
    file = max(estimates.files(Path("out/records")), key=lambda each: each.stat().st_size)
    file.write_bytes(file.read_bytes()[:-9] + (b"" if is_cut else b"123456789"))
    after = run(**study | {"metrics": ["rmise"] if is_cut else ["rmise", "bias"]}).records
    assert f"{file.name} is damaged" in capsys.readouterr().err and calls()
    assert Path(f"out/records/damaged/{file.name}.bad").exists() == is_cut
    assert after["mise"].tolist() == before["mise"].tolist()
    run(**study | {"metrics": ["rmise", "bias", "rmedise"]})
    assert not calls() and "damaged" not in capsys.readouterr().err
