"""No command destroys or hides work."""

from pathlib import Path

import pandas as pd
import pytest
from references import Reference
from tools import need_r

import benchmark

POOLED, ZERO = "contenders.pooled", "contenders.zero"
STUDY = (f"methods=[{POOLED}]", "scenarios=[contenders.flat_lines]", "replicates=2", "figures=null")


@pytest.fixture
def fit(cli):
    Reference("slopes_3").frame.to_csv("data.csv", index=False)
    return lambda *words: cli("fit", "data.csv", "figures=false", f"method={POOLED}", *words)


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_neither_a_study_nor_a_merge_touches_a_saved_fit(cli, fit):
    fit("output=out")
    cli(*STUDY, "output=run")
    before = contents("out")
    for words in ((*STUDY, "output=out"), ("merge", "out", "run")):
        status, _, err = cli(*words)
        assert status == 2 and "holds a saved fit" in err and contents("out") == before
    assert "holds a study" in fit("output=run")[2]


@pytest.mark.parametrize("name", ["summary.csv", "tables/contenders_flat_lines_rmise.tex"])
@pytest.mark.slow
def test_a_study_replaces_no_file_of_the_users(cli, write, name):
    write(f"out/{name}", "mine")
    status, _, err = cli(*STUDY, "output=out")
    assert status == 2 and name in err and Path(f"out/{name}").read_text() == "mine"
    Path(f"out/{name}").unlink()
    assert cli(*STUDY, "output=out")[0] == 0
    Path("out/.written").unlink()  # as `cp out/* elsewhere` would
    assert cli("report", "out")[0] == 0


def test_nor_does_a_fit(fit, write):
    write("out/mean.csv", "mine")
    assert "would replace out/mean.csv" in fit("output=out")[2]
    assert contents("out") == {Path("out/mean.csv"): b"mine"}


def test_a_fit_that_fails_late_leaves_the_last_one_whole(fit, write):
    write(
        "mine.py",
        "def f(data, times):\n    assert len(times) != 401\n    return pooled(data, times)",
    )
    fit("output=out")
    before = contents("out")
    assert fit("output=out", "method=mine.f")[0] == 2 and contents("out") == before


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
@pytest.mark.parametrize("other", [None, {ZERO: {"sigma": 0.5}}])
@pytest.mark.slow
def test_a_merge_is_the_union_whatever_only_says(run, cli, order, other):
    study = {"methods": [POOLED, ZERO], "sigma": [0.1, 0.5]}
    run(**study, only={ZERO: {"sigma": 0.1}}, output="a")
    run(**study, only=other, output="b")
    assert cli("merge", "out", *order)[0] == 0
    assert len(benchmark.load_results("out").records) == 16


@pytest.mark.slow
def test_a_merge_keeps_a_method_that_ran_on_one_scenario_to_it(run, cli):
    run(methods=[POOLED, ZERO], sigma=[0.1, 0.5], only={ZERO: {"sigma": 0.1}}, output="a")
    run(methods=[POOLED], sigma=[0.1, 0.5], output="b")
    cli("merge", "out", "b", "a")
    assert len(benchmark.load_results("out").records) == 12


@pytest.mark.slow
def test_fits_that_a_report_leaves_out_are_announced(run, capsys):
    run(methods=[POOLED])
    run(methods=[ZERO])
    assert "4 stored fits are of other methods" in capsys.readouterr().err


@pytest.mark.parametrize("signal", ["SIGUSR1", "SIGUSR2"])
@pytest.mark.slow
def test_a_schedulers_warning_neither_ends_r_nor_makes_it_save(run, write, signal):
    need_r()
    write(".RData", "mine")
    write(
        "mine.R",
        f"""
        f <- function(data, times) {{
          tools::pskill(Sys.getpid(), tools::{signal})
          Sys.sleep(0.05)
          plot(1)
          matrix(0, 20, length(times))
        }}
        """,
    )
    records = run(methods=["mine.R"]).records
    assert Path(".RData").read_bytes() == b"mine" and not Path("Rplots.pdf").exists()
    assert not records["failed"].any()


def test_a_colleagues_folder_is_reported_without_their_code(cli, write):
    write(
        "theirs.py",
        """
        from contenders import largest_error

        class Worst(metrics.RootMeanError):
            def summarise(self, scores, others):
                return metrics.Summary(np.nanmax(scores), 0.0)
        """,
    )
    write("Worst.yaml", "_target_: theirs.Worst\nof: curves\nlabel: Worst")
    own = "methods=[theirs.pooled]", "scenarios=[theirs.flat_lines]", "replicates=3"
    cli(*own, "metrics=[rmise,theirs.largest_error,Worst]", "figures=null", "output=out")
    before = pd.read_csv("out/summary.csv")
    write("theirs.py", "raise ImportError('not here')")
    status, out, _ = cli("report", "out")
    assert status == 0 and "Worst has no summary" in out
    pd.testing.assert_frame_equal(pd.read_csv("out/summary.csv"), before[:2])
