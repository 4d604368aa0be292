"""A user's own methods, scenarios, metrics and studies, in each of their forms."""

from pathlib import Path

import numpy as np
import pytest
from references import Reference
from tools import need_r, stored_rows

import benchmark
from methods import FitError

FRAME, TIMES = Reference("slopes_3").frame, np.array([0.2, 0.7])


def test_functions_and_classes_need_no_yaml(cli):
    status, _, err = cli(
        "scenarios=[contenders.flat_lines]",
        "metrics=[contenders.largest_error,coverage,simultaneous_coverage]",
        "methods=[contenders.zero,contenders.Banded]",
        "method.contenders.Banded.width=[0.001,100]",
        "metric.contenders.largest_error.power=2",
        "spread=[0,3]",
        "reference=contenders.Banded",
        "figures=null",
    )
    assert status == 0, err
    results = benchmark.load_results("results/runs/quick")
    values = results.summary.set_index(["spread", "method", "metric"])["value"]
    assert values[0, "contenders.zero", "contenders.largest_error"] == 0
    assert values[3, "contenders.zero", "contenders.largest_error"] == pytest.approx(9, rel=0.4)
    assert values[3, "contenders.Banded(width=100)", "simultaneous_coverage"] == 1
    assert values[3, "contenders.Banded(width=0.001)", "coverage"] < 0.05
    assert results.config["reference"] == "contenders.Banded(width=0.001)"
    assert set(results.records["fit_rows"].dropna()) == {40}


def test_a_setting_that_takes_a_list_is_swept_by_a_list_of_lists(cli):
    def names(value):
        words = "methods=[contenders.pooled]", f"method.contenders.pooled.knots={value}"
        return cli("--cfg", "job", "-p", "methods", *words)[1].count("contenders.pooled")

    assert (names("[0,1,2]"), names("[[0,1],[0,1,2]]")) == (1, 2)
    assert "value twice" in cli("method.PL.n_basis=[8,8]")[2]


def test_a_transposed_result_is_caught_even_when_it_is_square(run):
    records = run(methods=["contenders.transposed", "contenders.pooled"], n_times=20).records
    assert records["failed"].tolist() == [True, False] * 4


@pytest.mark.slow
def test_yaml_from_the_working_folder_and_from_an_installed_package(cli, tmp_path, monkeypatch):
    files = {
        "Half.yaml": "_target_: contenders.pooled\nweight: 0.5",
        "conf/method/Near.yaml": "# Found nearby\ndefaults: [Half, _self_]\nweight: 0.6",
        "conf/method/PL.yaml": "{ another program's",
        "my studies/é.yaml": "scenarios: [Theirs]\nmethods: [Half.yaml, Near, PL]\nreplicates: 2",
        "site/pack/__init__.py": "",
        "site/pack/scenario/Theirs.yaml": "# Installed\n_target_: contenders.flat_lines",
        "site/pack-1.dist-info/METADATA": "Name: pack\nVersion: 1",
        "site/pack-1.dist-info/entry_points.txt": "[curvebench]\npack = pack",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-16" if name == "Half.yaml" else "utf-8")
    monkeypatch.syspath_prepend(tmp_path / "site")
    listed = cli("list")[1]
    assert "Found nearby" in listed and "Installed" in listed
    status, _, err = cli("study=my studies/é.yaml", "figures=null")
    assert status == 0, err
    config = benchmark.load_results("results/runs/é").config
    assert [spec.get("weight") for spec in config["method"].values()] == [0.5, 0.6, None]


@pytest.mark.slow
def test_no_method_beats_the_oracle_and_lme4_matches_rs(run):
    need_r()
    results = run(scenarios=["random_slopes"], methods=["RS", "R-lme4", "Oracle"], replicates=12)
    errors = results.records.pivot(index="replicate", columns="method", values="mise")
    np.testing.assert_allclose(errors["R-lme4"], errors["RS"], rtol=2e-3)
    assert set(results.compare("Oracle").query("metric == 'rmise'")["verdict"]) == {"better"}


R_FAULTS = """
source("helper.R")
contender <- function(data, times, fault = "none") {
  cat("It may print.\\n")
  if (data$value[1] <= -0.7) fault <- "none"
  switch(fault, error = stop("too high"), hang = repeat {}, quit = quit("no", 3))
  list(curves = flat(data, times), summary = list(pid = Sys.getpid(), draw = runif(1), word = "é"))
}
"""


@pytest.mark.slow
def test_r_errors_hangs_and_exits_become_rows(run, capsys):
    need_r()
    Path("mine.R").write_text(R_FAULTS, encoding="utf-8")
    helper = "flat <- function(d, t) outer(tapply(d$value, d$subject, mean), t * 0, '+')[20:1, ]"
    Path("helper.R").write_text(helper)  # in the wrong order, but with row names
    plain = run(methods=["mine.R", "contenders.subject_means"]).records
    ours = plain[::2]
    np.testing.assert_allclose(ours["mise"], plain["mise"][1::2])
    assert ours["fit_pid"].nunique() == 1 and ours["fit_draw"].nunique() == 4
    assert set(ours["fit_word"]) == {"é"}
    again = run(methods=["mine.R"], jobs=2, output="again").records
    assert again["fit_draw"].tolist() == ours["fit_draw"].tolist()

    faults = {"mine.R": {"fault": ["error", "hang", "quit"]}}
    records = run(methods=["mine.R"], method=faults, timeout=3, replicates=4).records
    causes = records[records["failed"]].groupby("method")["error"].unique().map(" ".join).tolist()
    assert causes == [
        "RError: in contender: too high",
        "Timeout: the fit took over 3 s",
        "RError: R ended with status 3",
    ]
    assert not records["failed"].all()

    before = stored_rows("out")
    Path("helper.R").write_text(helper.replace("t * 0", "t"))
    run(methods=["mine.R", "contenders.subject_means"])
    assert stored_rows("out") == before + 4 and "code of mine.R" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (None, {}, "there is no file"),
        ("f <- function(data, times) {", {}, "unexpected end of input"),
        ("library(absent)", {}, "no package called"),
        ("x <- 1", {}, "defines no function"),
        ("f <- function(...) 1", {}, r"must take \(data, times\)"),
        ("f <- function(data, times, k = 1) 1", {"kk": 2}, "no setting 'kk'. It has: k"),
    ],
)
@pytest.mark.slow
def test_unusable_r_files_are_refused_at_once(tmp_path, text, settings, message):
    need_r()
    if text:
        (tmp_path / "f.R").write_text(text)
    with pytest.raises(benchmark.UserError, match=message):
        benchmark.load_method(str(tmp_path / "f.R"), **settings)


def test_r_gets_its_settings_and_labels_intact(tmp_path):
    need_r()
    (tmp_path / "f.R").write_text(
        """f <- function(data, times, ...) stop(levels(data$subject)[1], deparse1(list(...)))"""
    )
    settings = {"a": [1, 2.5], "b": 'x"); quit(); ("', "c": None, "d": {"e": True}}
    fit = benchmark.load_method(str(tmp_path / "f.R"), **settings).fit(
        FRAME.assign(subject=FRAME["subject"].map("Zoë {}".format))
    )
    with pytest.raises(FitError) as caught:
        fit.curves(TIMES)
    expected = (
        r"""Zoë 1list(a = c(1, 2.5), b = "x\"); quit(); (\"", c = NULL, d = list(e = TRUE))"""
    )
    assert expected in str(caught.value)


def test_scikit_fdas_fpca_finds_two_components():
    fit = benchmark.load_method("skfda-FPCA").fit(FRAME)
    lines = benchmark.load_method("RS").fit(FRAME)
    assert fit.summary["n_components"] == 2
    assert np.std(fit.curves(TIMES) - lines.curves(TIMES)) < 0.05 * FRAME["value"].std()
