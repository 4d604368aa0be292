"""Tables and figures that go into a manuscript as they are."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import need

import benchmark

STUDY = r"""
    # How do noise and visits affect the error?
    replicates: 6
    scenarios: [random_slopes]
    methods: [RS, contenders.subject_means]
    metrics: [rmise, bias, seconds]
    reference: RS
    scenario: {random_slopes: {rho: 0, sigma_u: 1, n_subjects: 20, sigma: [0.001, 0.5]}}
    metric: {bias: {label: 'latex: Bias of $\hat{f}_i$'}}
    labels: {n_obs: 'latex: $m_{i}$', sigma: Noise_SD}
    tables:
      mean_error: {scenario: random_slopes, metric: rmise, caption: 'latex: Error of $\hat{f}$'}
      medians: {scenario: random_slopes, metric: rmise, statistic: median, caption: 5% of $x_1$}
    figures:
      boxes: {_target_: benchmark.figures.Boxes, scenario: random_slopes, metric: rmise, log: true}
"""
PAPER = r"""\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}
See Tables \ref{tab:mean_error}, \ref{tab:medians} and \ref{tab:random_slopes_bias}.
\input{out/tables/mean_error}\input{out/tables/medians}\input{out/tables/random_slopes_bias}
\includegraphics[width=\linewidth]{out/figures/boxes.pdf}\end{document}"""


@pytest.mark.slow
def test_a_manuscript_compiles_from_one_run(write):
    need(shutil.which("pdflatex"), "LaTeX is not installed")
    write("noise.yaml", STUDY)
    records = benchmark.run("noise.yaml", output="out", progress=False).records
    tables = {file.stem: file.read_text() for file in Path("out/tables").glob("*.tex")}
    assert set(tables) == {"mean_error", "medians", "random_slopes_bias", "random_slopes_seconds"}
    assert r"\caption{Error of $\hat{f}$}" in tables["mean_error"]
    assert r"\caption{5\% of \$x\_1\$}" in tables["medians"]
    assert r"\caption{Bias of $\hat{f}_i$, random" in tables["random_slopes_bias"]
    assert re.search(r"& \$-\$0\.\d+ \(", tables["random_slopes_bias"])
    assert "\nNoise\\_SD & $m_{i}$ & " in tables["mean_error"]
    assert r"With $\rho$ = 0, $\sigma_u$ = 1, n\_subjects = 20." in tables["mean_error"]
    rows = re.findall(r"(?m)^\|(?: +[\d.]+ \|){4}$", Path("out/tables/mean_error.md").read_text())
    assert len(rows) == 4 and len({len(row.split("|")[3].partition(".")[2]) for row in rows}) == 1

    own = records.query("method == 'RS' and sigma == 0.5 and n_obs == 5")["mise"] ** 0.5
    shown = pd.read_csv("out/tables/medians.csv").query("sigma == 0.5 and n_obs == 5")
    expected = own.quantile([0.25, 0.5, 0.75])
    np.testing.assert_allclose(shown[["RS q1", "RS", "RS q3"]].iloc[0], expected, rtol=1e-5)

    page = Path("out/report.html").read_text("utf-8")
    assert "How do noise and visits" in page
    assert ">0.5<" in page.partition("Factors left at their defaults")[2].partition("</details>")[0]
    assert "latex:" not in page.partition('id="provenance"')[0]
    Path("paper.tex").write_text(PAPER)
    for _ in range(2):
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True
        )
    assert done.returncode == 0 and "undefined" not in done.stdout
