"""No table, figure or summary misleads about its columns, the best method, or its counts."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from tools import need

import benchmark
from benchmark.analysis.findings import Findings
from benchmark.common.labels import Label
from benchmark.reporting.contents import Contents
from benchmark.reporting.drawing import standard
from benchmark.reporting.drawing.choice import draw
from benchmark.reporting.html import render
from benchmark.reporting.typeset import Entry, Sheet
from benchmark.storage.run import StoredRun

FLAT, MEANS, ZERO = "contenders.flat_lines", "contenders.subject_means", "contenders.zero"
EASY, JITTERED, BANDED = "uneven.only_when_easy", "uneven.jittered", "contenders.Banded"
FLAKY, SOMETIMES = "contenders.sometimes_raises", "uneven.sometimes_none"
ERRORS = {"scenario": FLAT, "metric": "rmise"}


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs flat lines, where a subject's mean has error 1/2 and zero has the error `spread`."""
    monkeypatch.chdir(tmp_path)

    def study(methods, spread=1, table=None, figure=None, **keys):
        settings = {"scenarios": [FLAT], "scenario": {FLAT: {"spread": spread}}, "replicates": 12}
        settings |= {"metrics": ["rmise"], "tables": {"t": ERRORS | (table or {})}, "figures": None}
        if figure:
            kind, own = figure
            settings["figures"] = {"f": {"_target_": f"benchmark.figures.{kind}", **ERRORS, **own}}
        return benchmark.run(
            methods=methods, jobs=1, output="out", progress=False, **settings | keys
        )

    return study


def text(results, name="tables/t.md"):
    return (results.folder / name).read_text("utf-8")


def grid(results):
    """The Markdown table's heading and rows."""
    lines = [line for line in text(results).splitlines() if line.startswith("|")]
    return [
        [design.strip() for design in line.strip("|").split("|")] for line in lines[:1] + lines[2:]
    ]


def marks(results, name="t"):
    """For each method in the first row of the LaTeX table: its mark, if it has one."""
    row = text(results, f"tables/{name}.tex").split("\\midrule\n")[1].splitlines()[0]
    return ["".join(re.findall("textbf|underline", design)) for design in row.split("&")[1:]]


def findings(results):
    return Findings(StoredRun.read(results.folder))


def drawn(results):
    found = findings(results)
    return draw(Contents.of(found.study).figures["f"], found)


def title(figure):
    return " ".join(figure.get_suptitle().split())


@pytest.mark.slow
def test_typeset_headings_keep_their_signs(study, tmp_path):
    need(shutil.which("pdflatex") and shutil.which("pdftotext"), "LaTeX or Poppler is missing")
    results = study([MEANS, "Di-95"], method={MEANS: {"shift": [-4, 4]}}, replicates=2)
    table = text(results, "tables/t.tex")
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "p.tex").write_text(preamble + table + r"\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "p.tex"], check=True, capture_output=True)
    page = subprocess.check_output(["pdftotext", "p.pdf", "-"], text=True)
    assert "(shift=-4)" in page and "(shift=4)" in page and r"Di-\\{}95" in table


def test_a_method_that_often_fails_is_best_nowhere(study):
    results = study([MEANS, EASY, ZERO], spread=0.1, replicates=60, table={"omit": [ZERO]})
    values = results.summary.set_index("method")
    assert values.loc[EASY, "value"] < values.loc[MEANS, "value"]
    assert 6 < values.loc[EASY, "n_failed"] < 60
    assert marks(results) == ["textbf", ""]
    assert f"<b>{values.loc[MEANS, 'value']:.2f}</b>" in text(results, "report.html")


def test_the_finding_says_that_a_clearly_better_method_often_failed(study):
    results = study([MEANS, EASY], spread=0.1, replicates=60)
    page, count = text(results, "report.html"), results.compare(EASY)["n_pairs"].item()
    assert f"rests on the {count} of" in page and f"{EASY} failed on over a tenth" in page


def test_ties_are_marked_everywhere_that_the_best_is(study):
    results = study([MEANS, JITTERED, ZERO], spread=2)
    assert results.compare(JITTERED, MEANS)["verdict"].item() == "unclear"
    best, tied, _ = results.summary.sort_values("value")["method"]
    expected = {best: "textbf", tied: "underline"}
    assert marks(results) == [expected[MEANS], expected[JITTERED], ""]
    ranking = results.ranking.set_index("method")
    assert ranking.loc[[best, tied, ZERO], "n_tied"].tolist() == [0, 1, 0]
    page = text(results, "report.html")
    assert page.count("<u>") == 1 and f"not shown to be worse ({tied})" in page
    assert not re.search(r"\btie[ds]?\b", re.sub('base64,[^"]*', "", page), re.IGNORECASE)


def test_ties_are_judged_in_pairs_and_a_lead_that_rounding_hides_is_noted(study):
    """Pairs tell apart two errors that differ by far less than either's standard error."""
    own, reference = {MEANS: {"shift": [5.0001, 5]}}, MEANS
    tables = {"t": ERRORS, "r": ERRORS | {"metric": "relative_rmedise"}}
    metrics = ["rmise", "relative_rmedise"]
    results = study([MEANS], method=own, reference=reference, metrics=metrics, tables=tables)
    assert marks(results) == marks(results, "r") == ["", "textbf"]
    assert grid(results)[1][1] == grid(results)[1][2] and "equal only once" in text(results)
    low, high = re.findall(r"interval ([\d.]+) to ([\d.]+)\)", text(results, "report.html"))[0]
    assert float(low) < float(high) < 1


def test_a_method_without_a_rival_is_not_best(study):
    ranking = study([MEANS, "contenders.Cheat"]).ranking
    assert ranking["n_best"].tolist() == [0, 0]


def test_each_value_shows_its_own_count(study, cli):
    keys = {"metrics": [SOMETIMES], "method": {MEANS: {"shift": [0.5, -0.5, 9]}}}
    results = study([MEANS], table={"metric": SOMETIMES}, **keys)
    many, few, every = results.summary["n_ok"]
    assert 0 < few < many < every == 12
    assert [design.split()[1:] for design in grid(results)[1][1:]] == [
        [f"n={many}"],
        [f"n={few}"],
        [],
    ]
    for shown in (text(results, "tables/t.tex"), text(results, "report.html")):
        assert re.findall(r"\bn=(\d+)", shown) == [str(many), str(few)]
    assert re.findall(r"\(n=(\d+)\)", cli("report", "out")[1]) == [str(many), str(few)]
    numbers = pd.read_csv(results.folder / "tables/t.csv")
    assert numbers.iloc[0, -3:].tolist() == [many, few, every]


def test_a_failure_rate_leaves_out_no_failure(study):
    results = study([EASY], metrics=["rmise", "failure_rate"], table={"metric": "failure_rate"})
    assert grid(results)[1][1] == f"{results.records['failed'].mean():.2f}"
    assert results.records["failed"].any() and "leaves out" not in text(results)


def test_an_undefined_value_is_not_called_a_failure(study):
    sd = {"_target_": "benchmark.metrics.Statistic", "column": "mise", "statistic": "sd"}
    keys = {"metrics": ["rmise", "my.sd"], "metric": {"my.sd": sd}, "replicates": 1}
    assert grid(study([MEANS], table={"metric": "my.sd"}, **keys))[1][1] == "undefined"


def test_coverage_along_time_is_stratified(study):
    results = study(
        [BANDED], spread=[0.01, 9], metrics=["coverage"], method={BANDED: {"width": 0.3}}
    )
    found = findings(results)
    shares = found.run.table["coverage@0:real"].to_numpy().reshape(2, 12)
    error = np.sqrt((shares.var(axis=1, ddof=1) / 12).sum()) / 2
    corners = standard.coverage_along_time(found).axes[0].collections[0].get_paths()[0].vertices
    at_start = corners[corners[:, 0] == 0, 1]
    expected = shares.mean() + 2 * error * np.array([-1, 1])
    np.testing.assert_allclose([at_start.min(), at_start.max()], expected)


def test_methods_without_bands_take_no_place_in_the_figure_of_coverage(study):
    bare = {f"zero.n{i}": {"_target_": ZERO} for i in range(6)}
    found = findings(study([*bare, BANDED], method=bare, metrics=["coverage"], tables=None))
    (legend,) = standard.coverage_along_time(found).legends
    assert [each.get_text() for each in legend.get_texts()] == [BANDED, "Nominal 0.95"]


def test_metrics_with_one_label_are_told_apart(study, cli):
    same = {name: {"label": "Failed"} for name in ("rmise", "rmedise")}
    results = study([MEANS, ZERO], metrics=list(same), metric=same, table={"beside": ["rmedise"]})
    numbers = pd.read_csv(results.folder / "tables/t.csv")
    for row in results.summary.itertuples():
        column = numbers[f"Failed ({row.metric}) {row.method}"]
        assert column.item() == pytest.approx(row.value, rel=1e-5)
    assert text(results, "report.html").count("Ranking by Failed (") == 2
    assert re.search(r"Failed \(rmise\) +Failed \(rmedise\) +Failed", cli("report", "out")[1])


def test_a_table_names_its_metric_and_the_factor_of_its_blocks(study):
    results = study([ZERO], spread=[1, 2], table={"across": "spread", "caption": "Errors"})
    assert grid(results)[0] == [f"spread = 1 {ZERO}", f"spread = 2 {ZERO}"]
    assert "Values: RMISE." in text(results)


def test_a_default_table_does_not_replace_the_studys(study):
    name = "random_intercept_rmise"
    removed = {f"tables.table{i}": {"scenario": FLAT} for i in (1, 2, 3)}
    tables = {name: ERRORS | {"caption": "Mine"}}
    results = study([ZERO], scenarios=[FLAT, "random_intercept"], tables=tables, **removed)
    assert text(results, f"tables/{name}.md").startswith("Mine")


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        ({"where": {"spread": 2}}, "This run has no spread = 2: shown is spread = 1."),
        ({"omit": [ZERO]}, "All methods are shown, since omit would leave none."),
        ({"across": "rho"}, "This run has no factor rho to set across the columns."),
    ],
)
@pytest.mark.slow
def test_a_setting_that_the_run_cannot_meet_is_stated(study, cli, keys, sentence):
    results = study([ZERO], table=keys | {"caption": "Errors"})
    assert text(results).splitlines()[0] == f"Errors. {sentence}"
    assert sentence in text(results, "tables/t.tex") and f"t: {sentence}" in cli("report", "out")[1]


def test_where_keeps_several_levels(study):
    results = study([ZERO], spread=[1, 2, 3], table={"where": {"spread": [1, 3]}})
    assert [row[0] for row in grid(results)] == ["spread", "1", "3"]


def test_methods_on_different_designs_are_not_ranked_or_summarised_together(study, cli):
    results = study([MEANS, JITTERED, ZERO], [0.1, 2, 3], only={ZERO: {"spread": 0.1}})
    ranking = results.ranking.set_index("method")
    assert ranking.index[-1] == ZERO and np.isnan(ranking.loc[ZERO, "mean_rank"])
    assert ranking.loc[ZERO, "n_best"] == 1
    everywhere, narrow, conclusions = cli("report", "out")[1].split("\n\n")[:3]
    assert "medians over 3 designs" in everywhere and ZERO not in everywhere
    assert narrow.startswith(f"{FLAT}, spread = 0.1: 1 design")
    for row in results.summary.query("spread == 0.1").itertuples():
        assert re.search(rf"{row.method} +{row.value:#.3g}", narrow)
    assert f"{ZERO} has no mean rank" in conclusions and f"{ZERO} ranks first" not in conclusions
    figure = standard.error_against_cost(findings(results))
    assert f"{ZERO} rests on 1 of 3 designs" in title(figure)
    assert figure.axes[0].collections[0].get_facecolors().tolist().count([1, 1, 1, 1]) == 1


def test_a_lead_in_some_designs_is_stated_with_its_ties(study):
    results = study([MEANS, ZERO, JITTERED], [2, 3], only={JITTERED: {"spread": 3}})
    assert results.compare(JITTERED, MEANS)["verdict"].item() == "unclear"
    sentence = re.findall(f"<p>{JITTERED} has no mean rank.*?</p>", text(results, "report.html"))
    assert "not shown to be worse" in sentence[0]


def test_the_printed_summary_says_when_it_leaves_out_metrics(study, cli):
    more = {
        f"my.m{i}": {"_target_": "benchmark.metrics.Metric", "column": "mise"} for i in range(9)
    }
    study([ZERO], metrics=["rmise", *more], metric=more, replicates=2)
    assert "Further metrics are in summary.csv: 2." in cli("report", "out")[1]


def test_no_median_is_printed_over_some_of_the_designs(study, cli):
    study([MEANS], spread=[1, 50], metrics=["uneven.none_when_wide"])
    assert "only 1 of 2 designs" in cli("report", "out")[1]


@pytest.mark.slow
def test_a_replaced_design_or_chooser_is_stated(study, cli):
    figure = ("TypicalFit", {"design": {"spread": 7}, "chosen_by": "PL"})
    results = study([MEANS], figure=figure)
    for said in (title(drawn(results)), cli("report", "out")[1]):
        assert "No results for spread = 7" in said and f"No results for PL, so {MEANS}" in said


@pytest.mark.slow
def test_a_typical_fit_keeps_to_where_and_to_a_swept_chooser(study):
    keys = {"where": {"spread": [2, 3]}, "chosen_by": MEANS}
    sweep = {"method": {MEANS: {"shift": [0, 1]}}, "only": {JITTERED: {"spread": 3}}}
    figure = drawn(study([ZERO, MEANS, JITTERED], [1, 2, 3], figure=("TypicalFit", keys), **sweep))
    assert "spread = 2" in title(figure) and f"typical for {MEANS}(shift=0)" in title(figure)
    assert figure.axes[3].get_title() == f"{JITTERED}: not run"


@pytest.mark.slow
def test_a_share_is_not_drawn_on_a_log_scale(study):
    results = study(["RI", "RS"], metrics=["rmise", "coverage"])
    scales = [results.plot(name).axes[0].get_yscale() for name in ("rmise", "coverage")]
    assert scales == ["log", "linear"]


def test_negative_values_are_not_lost_to_a_log_scale(study):
    bias = {"my.bias": {"_target_": "benchmark.metrics.Bias", "of": "curves"}}
    keys = {"metrics": ["my.bias"], "metric": bias, "method": {MEANS: {"shift": [-1, 1]}}}
    low, high = (
        drawn(study([MEANS], figure=("AcrossDesigns", {"metric": "my.bias"}), **keys))
        .axes[0]
        .get_ylim()
    )
    assert low < -0.9 and high > 0.9


@pytest.mark.slow
def test_boxes_name_their_scale_their_counts_and_the_designs_left_out(study):
    results = study([FLAKY], spread=list(range(1, 10)), figure=("Boxes", {}))
    figure = drawn(results)
    assert figure.get_supylabel() == "mise (the score behind RMISE)"
    assert "The first 8 of 9 designs" in title(figure)
    assert (
        figure.axes[0].get_xticklabels()[0].get_text().endswith(f"n={results.summary['n_ok'][0]}")
    )


@pytest.mark.slow
def test_a_misspelt_estimate_is_named_with_its_cure(study):
    results = study([MEANS], figure=("Functions", {"of": "curvs"}), replicates=2)
    assert "Did you mean &#39;curves&#39;?" in text(results, "report.html")


@pytest.mark.slow
def test_every_row_of_an_estimate_is_drawn(study):
    keys = {"scenario": {FLAT: {"n_subjects": 11}}, "replicates": 2}
    figure = drawn(study([MEANS], figure=("Functions", {"of": "curves"}), **keys))
    assert figure.axes[-1].get_ylabel() == "Curves, row 11"


def test_a_symbol_never_stands_for_two_factors(study):
    factors = {"uneven.two_sizes": {"n_subjects": [5, 6], "d": [2, 3]}}
    keys = {"scenarios": list(factors), "scenario": factors}
    results = study([ZERO], table={"scenario": "uneven.two_sizes"}, **keys)
    assert grid(results)[0] == ["n_subjects", "d", ZERO]


def test_the_page_prints_no_thousand_as_a_power():
    frame = pd.DataFrame({"a": [999.7]})
    empty = {
        key: {} for key in ("account", "cautions", "tables", "published", "pictures", "credit")
    }
    assert "<td>999.7</td>" in render("fit.html", title="", estimates=frame, provenance={}, **empty)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"table": {"scenario": [FLAT, FLAT]}}, "t: scenario must be one name.*an entry for each"),
        ({"table": {"metric": ["rmise"]}}, "metric must be one name"),
        ({"table": {"across": ["spread"]}}, "across must be one name"),
        ({"table": {"caption": {"a": 1}}}, "caption must be text"),
        ({"table": {"where": {"spread": {"a": 1}}}}, "spread must be a value or a list"),
        ({"table": {"scenario": "random_slopes", "sort": ["n_ob"]}}, "Did you mean 'n_obs'"),
        ({"figure": ("TypicalFit", {"chosen_by": ["PL"]})}, "chosen_by must be one name"),
        ({"figure": ("Overlaid", {"designs": 3})}, "designs must be a list"),
        ({"figure": ("Functions", {"of": ["mean"]})}, "of must be one name"),
        (
            {"figure": ("AcrossDesigns", {"scenario": "random_slopes", "along": ["n_ob"]})},
            "Did you mean 'n_obs'",
        ),
        (
            {"figure": ("Boxes", {}), "tables": {"f": ERRORS | {"sort": ["sprad"]}}},
            "Did you mean 'spread'",
        ),
        (
            {
                "scenarios": [FLAT, "legendre"],
                "table": {"scenario": "legendre", "where": {"scores": "mixtur"}},
                "replicates": 1,
            },
            "t asks for scores = 'mixtur'.*mixture",
        ),
    ],
)
def test_slips_are_refused_before_the_run(study, tmp_path, keys, message):
    with pytest.raises(benchmark.UserError, match=message):
        study([ZERO], **keys)
    assert not (tmp_path / "out").exists()


def test_tables_may_name_what_an_override_removed_and_share_a_sort(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        f"scenarios: [{FLAT}, random_intercept]\nmethods: [{ZERO}, {MEANS}]\nreplicates: 2\n"
        "figures: null\ntables:\n"
        f"  a: &a {{scenario: {FLAT}, metric: rmise, sort: [spread, n_obs], omit: [{MEANS}]}}\n"
        "  b: {<<: *a, scenario: random_intercept}\n"
    )
    keys = {"scenarios": ["random_intercept"], "methods": [ZERO], "output": tmp_path / "out"}
    benchmark.run(str(tmp_path / "mine.yaml"), jobs=1, progress=False, **keys)
    assert pd.read_csv(tmp_path / "out/tables/b.csv")["n_obs"].tolist() == [5] * 8 + [10] * 8


def test_a_difference_of_rounding_is_no_win(run, write):
    write("mine.py", "def f(data, times): return pooled(data, times) * (1 + 1e-13) + 50")
    write("twin.py", "def f(data, times): return pooled(data, times) + 50 + 1e-12")
    results = run(methods=["mine.f", "twin.f"], metrics=["rmise", "rmedise"], replicates=12)
    assert set(results.compare("twin.f")["verdict"]) == {"unclear"}


@pytest.mark.slow
def test_variants_with_the_same_results_get_a_note(study, write):
    write(
        "lax.py",
        """
        import numpy as np

        def f(data, times, **settings):
            return np.full((data.subject.nunique(), len(times)), settings.get("height", 0))
        """,
    )
    for name, is_noted in (("hieght", True), ("height", False)):
        results = study(["lax.f"], method={"lax.f": {name: [1, 2]}})
        assert ("gave the same results" in text(results, "report.html")) == is_noted


def test_mathematics_in_a_name_stays_text_in_markdown():
    sheet = Sheet(Label("c"), [], [("", "$x_1$"), ("", "~~a~~ &lt;")], [[]], [[Entry()] * 2], [])
    assert r"\$x_1\$" in sheet.markdown() and r"\~\~a\~\~ \&lt;" in sheet.markdown()
