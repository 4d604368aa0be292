import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmark
from benchmark.analysis.findings import Findings
from benchmark.analysis.published import Published
from benchmark.config.catalogue import BUILT_IN
from benchmark.reporting.contents import Contents
from benchmark.reporting.drawing.choice import draw
from benchmark.reporting.plots import STANDARD
from benchmark.storage.run import StoredRun

FACTORS = ["rho", "sigma_u", "sigma", "n_subjects", "n_obs"]
PRINTED = pd.read_csv(BUILT_IN / "published/ogden2024.csv")
PAPER = Published(name="ogden2024", replicates=100, digits=2)


def as_summary(shift, n=100, **columns):
    summary = PRINTED.drop(columns="table").assign(value=PRINTED["value"] + shift, mcse=0.01)
    return summary.assign(**{"cell": "", "unstable": False, "n_ok": n, "n_failed": 0} | columns)


@pytest.mark.parametrize(("n", "limit"), [(100, 0.03 * 2**0.5 + 0.005), (300, 0.06 + 0.005)])
def test_the_rule_for_agreement(n, limit):
    inside, outside = (PAPER.compare(as_summary(limit + e, n), FACTORS) for e in (-1e-4, 1e-4))
    assert len(inside) == 1664
    assert inside["agrees"].all() and set(inside["verdict"]) == {"agrees"}
    assert not outside["agrees"].any() and set(outside["verdict"]) == {"differs"}


def test_unstable_and_missing_values_are_never_counted_as_agreeing():
    unstable = PAPER.compare(as_summary(1, unstable=True), FACTORS)
    missing = PAPER.compare(as_summary(np.nan, mcse=np.nan), FACTORS)
    assert not unstable["agrees"].any() and set(unstable["verdict"]) == {"unstable"}
    assert not missing["agrees"].any() and set(missing["verdict"]) == {"too few replicates"}


@pytest.mark.slow
def test_only_the_papers_designs_are_compared(run):
    def compared(**overrides):
        return pd.read_csv(run(methods=["RI"], **overrides).folder / "published.csv")

    assert compared(sigma=[0.5, 0.7])["published"].tolist() == [0.23, 0.16]
    assert "Agreement with the paper" in Path("out/report.html").read_text("utf-8")
    assert not (run(methods=["RI"], slope=5).folder / "published.csv").exists()
    at_half = pd.read_csv(run(methods=["Di-95"], level=0.5).folder / "published.csv")
    assert at_half[["metric", "published"]].to_numpy().tolist() == [
        ["rmise", 1.31],
        ["rmedise", 0.35],
    ]


def test_tables_have_the_papers_rows_and_our_values(run):
    grid = {"sigma": [0.1, 0.5], "sigma_u": [0.5, 1], "n_obs": [5, 10], "n_subjects": [20, 50]}
    name = "contenders.population_line"
    results = run(scenarios=["random_slopes"], methods=[name], rho=[0, 0.5], replicates=2, **grid)
    table = pd.read_csv(results.folder / "tables/table5.csv")
    rows = PRINTED.query("table == 5")[FACTORS].drop_duplicates()
    np.testing.assert_array_equal(table[FACTORS], rows)
    ours = table.merge(results.summary.query("metric == 'rmedise'"), on=FACTORS)
    np.testing.assert_allclose(ours[[name, f"{name} mcse"]], ours[["value", "mcse"]], rtol=1e-5)
    markdown = (results.folder / "tables/table5.md").read_text(encoding="utf-8").splitlines()
    first = [design.strip() for design in markdown[4].strip("|").split("|")]
    assert first == ["0", "0.5", "0.1", "20", "5", f"{table[name][0]:.2f}"]
    latex = (results.folder / "tables/table5.tex").read_text()
    assert f"{' & '.join(first)} ({table[f'{name} mcse'][0]:.3f})" in latex
    assert r"population\_line" in latex


@pytest.mark.slow
def test_coverage_tables_have_the_papers_columns_and_changes_are_noted(run):
    results = run(methods=["Di-95", "PACE-95", "PL", "RI"], method={"PL": {"n_basis": 6}})
    assert list(pd.read_csv(results.folder / "tables/table3.csv"))[4:7] == [
        "Di-95",
        "PL",
        "Di-95 mcse",
    ]
    assert "'n_basis': 6" in (results.folder / "tables/table3.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_figures_show_the_summary_and_the_typical_run(run):
    results = run(methods=["PACE-Oracle", "PL", "contenders.gives_nan"], replicates=5, draw=True)
    names = {file.name for file in (results.folder / "figures").iterdir()}
    assert names == {
        f"{n}.{kind}" for n in ("figure6", "figure7", *STANDARD) for kind in ("png", "pdf")
    }

    findings = Findings(StoredRun.read(results.folder))
    figures = Contents.of(findings.study).figures
    relative = results.summary.query("metric == 'relative_rmedise'")["value"].iloc[0]
    points = draw(figures["figure6"], findings).axes[0].collections[1].get_offsets()
    assert points[0, 1] == pytest.approx(relative)
    pace = results.records.query("method == 'PACE-Oracle'").sort_values("medise")
    typical = draw(figures["figure7"], findings)
    assert f"Replicate {pace['replicate'].iloc[2]}," in typical.get_suptitle()
    assert typical.axes[2].get_title() == "contenders.gives_nan: failed"


def test_a_fit_that_cannot_be_repeated_is_not_drawn(run, monkeypatch):
    monkeypatch.setenv("REPORTING_PROCESS", str(os.getpid()))
    folder = run(methods=["contenders.differs_when_drawn"], draw=True).folder
    page = (folder / "report.html").read_text("utf-8")
    assert "figure7 is not drawn: contenders.differs_when_drawn does not repeat" in page
    assert not list(folder.glob("figures/figure7.*")) + list(folder.glob("figures/typical*"))


@pytest.mark.slow
def test_small_errors_are_not_rounded_to_zero(run):
    results = run(methods=["RI"], sigma=0.001)
    value = results.summary.query("metric == 'rmise'")["value"].item()
    row = (results.folder / "tables/table1.md").read_text(encoding="utf-8").splitlines()[4]
    assert float(row.split("|")[-2]) == pytest.approx(value, rel=0.05)


@pytest.mark.slow
def test_goldsmiths_tables_have_the_papers_layout(tmp_path):
    results = benchmark.run(
        "goldsmith2013",
        methods=["MM-Oracle"],
        replicates=2,
        figures=None,
        output=tmp_path,
        progress=False,
    )
    assert results.records["cell"].nunique() == 54
    assert len(pd.read_csv(tmp_path / "published.csv")) == 81
    table = pd.read_csv(tmp_path / "tables/table3.csv").set_index(["n_subjects", "noise_variance"])
    ours = results.summary.query(
        "metric == 'simultaneous_coverage' and scores == 'mixture' and sampling == 'sparse20'"
    ).set_index(["n_subjects", "noise_variance"])
    assert table.shape == (9, 9)
    np.testing.assert_allclose(table["sparse20 MM-Oracle"], ours.loc[table.index, "value"])
