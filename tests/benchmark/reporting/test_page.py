"""The report, in a real browser and a real LaTeX."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba
from tools import browse, need

import benchmark
from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.reporting.drawing import standard
from benchmark.reporting.drawing.style import looks
from benchmark.reporting.typeset import Entry, Sheet, as_csv
from benchmark.storage.run import StoredRun

pytestmark = pytest.mark.xdist_group("page")

NASTY = "=1+1 <img src=x onerror=alert(1)> $_{%&#} \\é.x"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return benchmark.run(
        scenarios=["random_intercept", "one_dimensional"],
        methods=["PL", NASTY, "contenders.rude"],
        method={NASTY: {"_target_": "contenders.Banded"}},
        n_obs=5,
        replicates=5,
        output=tmp_path_factory.mktemp("page"),
        progress=False,
    )


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.slow
def test_the_page_in_chromium(results, width):
    with browse(results.folder / "report.html", width) as page:
        assert page.locator("h2").all_inner_texts() == [
            "The study",
            "Tables",
            "Coverage along time",
            "Paired comparisons",
            "Error against cost",
            "Typical and worst fits",
            "The study's own figures",
            "Failures and warnings",
            "Provenance",
        ]
        assert page.locator("h1 + div").inner_text().startswith("PL ranks first on RMISE")
        text = page.locator("body").inner_text()
        assert NASTY in text and "<script>alert(1)</script>" in text and "not drawn" not in text
        assert page.locator("img").count() == len(list(results.folder.glob("figures/*.pdf"))) == 9


@pytest.mark.slow
def test_the_latex_compiles_and_fits_the_page(results, tmp_path):
    need(shutil.which("pdflatex"), "pdflatex is not installed")
    rows = [[Entry("0.12†", "0.01", is_best=True)] * 12] * 70
    columns = [(block, f"[a]-{i}") for block in "xy" for i in range(6)]
    long = Sheet(Label("σ × ü 中"), [Label("sigma")], columns, [["*"]] * 70, rows, []).latex("long")
    tables = [file.read_text("utf-8") for file in results.folder.glob("tables/*.tex")]
    assert len(tables) == 16 and sum(r"\textbf{" in table for table in tables) >= 6
    body = "\\clearpage\n".join([*tables, long])
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text(preamble + body + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout and "too large" not in done.stdout


@pytest.mark.slow
def test_formulas_stay_text_in_csv(results):
    for file in ["summary.csv", "comparisons.csv", "ranking.csv"]:
        assert f"'{NASTY}" in set(pd.read_csv(results.folder / file)["method"])
    assert f"'{NASTY}" in Path(results.folder / "tables/table1.csv").read_text("utf-8")
    frame = pd.DataFrame({"a": ["-1.5", "-x", "@y", "ok", None], "b": -1})
    assert as_csv(frame) == "a,b\n-1.5,-1\n'-x,-1\n'@y,-1\nok,-1\n,-1\n"


def test_the_figures_show_the_results_in_one_colour_for_each_method(results):
    findings = Findings(StoredRun.read(results.folder))
    colours = {name: look.colour for name, look in looks(findings).items()}
    assert len(set(colours.values())) == 3
    ours = results.summary.query("method == 'PL' and scenario == 'random_intercept'")
    ours = ours.set_index("metric")["value"]

    def drawn(figure):
        (points,) = figure.axes[0].collections
        is_ours = (points.get_edgecolors() == to_rgba(colours["PL"])).all(axis=1)
        return points.get_offsets()[is_ours, 1]

    np.testing.assert_allclose(drawn(standard.nested_loop(findings)), ours["rmise"])
    np.testing.assert_allclose(drawn(standard.error_against_cost(findings)), ours["rmise"].median())
    lines = standard.coverage_along_time(findings).axes[0].lines
    (shares,) = [line.get_ydata() for line in lines if line.get_color() == colours["PL"]]
    assert len(shares) == 11 and shares.mean() == pytest.approx(ours["coverage"].mean(), abs=0.01)
