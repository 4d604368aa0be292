"""What the figures draw is what the tables hold, and what their titles and labels say."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import benchmark
from benchmark.analysis.findings import Findings
from benchmark.figures import AcrossDesigns, AlongTime, Boxes
from benchmark.reporting.drawing import sizes
from benchmark.reporting.drawing.choice import draw
from benchmark.reporting.drawing.marks import lines, tidy
from benchmark.reporting.drawing.style import log_axis, looks, looks_of
from benchmark.storage.run import StoredRun

pytestmark = pytest.mark.libraries

FLAT, MEANS, ZERO = "contenders.flat_lines", "contenders.subject_means", "contenders.zero"
BANDED, EASY = "contenders.Banded", "uneven.only_when_easy"
QUIET = {"jobs": 1, "progress": False, "figures": None, "tables": None}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    """Three designs, and four methods, of which one often fails and one has bands."""
    bias = {"_target_": "benchmark.metrics.Bias", "of": "curves"}
    return benchmark.run(
        scenarios=[FLAT],
        scenario={FLAT: {"spread": [0.1, 2, 3]}},
        methods=[MEANS, EASY, ZERO, BANDED],
        metrics=["rmise", "coverage", "failure_rate", "my.bias"],
        metric={"my.bias": bias},
        replicates=12,
        output=tmp_path_factory.mktemp("flat") / "out",
        **QUIET,
    )


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return benchmark.run(
        scenarios=["two_arms"],
        scenario={"two_arms": {"n_subjects": 20, "effect": [0, 1], "shape": "constant"}},
        methods=["RI", "RS"],
        method={name: {"covariates": ["arm"]} for name in ("RI", "RS")},
        metrics=["rejection_rate"],
        metric={"rejection_rate": {"alpha": 0.4}},
        replicates=8,
        output=tmp_path_factory.mktemp("trial") / "out",
        **QUIET,
    )


def findings(results):
    return Findings(StoredRun.read(results.folder))


def artist(ax, kind):
    (found,) = [each for each in ax.collections if isinstance(each, kind)]
    return found


def styled_as(ax, style):
    return [line for line in ax.lines if line.get_linestyle() == style]


def test_a_line_is_neither_averaged_nor_drawn_across_a_gap():
    ax = Figure().subplots()
    lines(ax, tidy([0, 0, 1, 2, 3], {"a": [1, 5, 2, np.nan, 4]}), looks_of("a"))
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[0, 1], [0, 5], [1, 2]], [[3, 4]]]
    assert not ax.collections


@pytest.mark.parametrize(("metric", "has_dashes"), [("coverage", False), ("my.bias", True)])
def test_the_title_along_time_promises_dashes_only_if_they_are_drawn(flat, metric, has_dashes):
    figure = draw(AlongTime(scenario=FLAT, metric=metric), findings(flat))
    assert ("dashes" in figure.get_suptitle()) == has_dashes
    assert [bool(styled_as(ax, "--")) for ax in figure.axes] == [has_dashes] * 3


def test_a_metric_without_scores_along_time_says_so_and_promises_no_dashes(flat):
    figure = draw(AlongTime(scenario=FLAT, metric="failure_rate"), findings(flat))
    assert [text.get_text() for text in figure.axes[0].texts] == ["No scores along time"]
    assert "dashes" not in figure.get_suptitle()


@pytest.mark.parametrize("span", [(0.995, 1.085), (0.5, 30), (0.05, 200), (1e-6, 1e8)])
def test_an_axis_of_ratios_has_a_few_ticks_and_one_is_1(span):
    ax = Figure().subplots()
    ax.plot(span, [0, 1])
    log_axis(ax, "x")
    ticks = [tick for tick in ax.get_xticks() if span[0] <= tick <= span[1]]
    assert 2 <= len(ticks) <= 5 and np.isclose(ticks, 1).any()


def test_points_and_bars_across_designs_are_the_summarys(flat):
    found = findings(flat)
    (ax,) = draw(AcrossDesigns(scenario=FLAT, metric="rmise", along=["spread"]), found).axes
    rows = flat.summary.query("metric == 'rmise'").dropna(subset="value")
    points, bars = artist(ax, PathCollection), artist(ax, LineCollection)
    np.testing.assert_allclose(points.get_offsets()[:, 1], rows["value"])
    ends = rows[["value"]].to_numpy() + np.outer(rows["mcse"], [-2, 2])
    np.testing.assert_allclose([path.vertices[:, 1] for path in bars.get_paths()], ends)
    colours = [looks(found)[name].colour.lower() for name in rows["method"]]
    assert list(map(to_hex, points.get_facecolors())) == colours
    ticks = [label.get_text() for label in ax.get_xticklabels()]
    places = np.rint(points.get_offsets()[:, 0]).astype(int)
    assert [ticks[i] for i in places] == [f"spread = {level:g}" for level in rows["spread"]]


def test_no_mark_across_designs_covers_a_point_or_another_label(flat):
    plot = AcrossDesigns(scenario=FLAT, metric="rmise", along=["spread"])
    figure = draw(plot, findings(flat))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    texts = [*ax.texts, *ax.get_xticklabels(which="both")]
    lost = flat.summary.query("metric == 'rmise' and n_failed > 0")["n_failed"]
    assert len(lost) and all(any(f"[{n}]" in text.get_text() for text in texts) for n in lost)
    boxes = [text.get_window_extent() for text in texts]
    assert [box.count_overlaps([ax.bbox, *boxes]) for box in boxes] == [1] * len(boxes)


def test_each_paired_comparison_stands_beside_the_name_of_its_design(flat):
    figure = flat.plot("paired_comparisons")
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert [ax.get_title() for ax in figure.axes] == [EASY, ZERO, BANDED]
    for ax in figure.axes:
        rows = flat.compare(ax.get_title(), MEANS).query("metric == 'rmise'")
        points, bars = artist(ax, PathCollection), artist(ax, LineCollection)
        x, y = points.get_offsets().T
        np.testing.assert_allclose(x, rows["ratio"])
        ends = [path.vertices[:, 0] for path in bars.get_paths()]
        np.testing.assert_allclose(ends, rows[["ratio_lower", "ratio_upper"]])
        named = [labels[int(row)].split(": ")[1] for row in y]
        assert named == [f"spread = {level:g}" for level in rows["spread"]]
        is_filled = [to_hex(face) != "#ffffff" for face in points.get_facecolors()]
        assert is_filled == rows["verdict"].isin(["better", "worse"]).tolist()


def test_the_overview_writes_each_level_under_its_design(flat):
    below = flat.plot("nested_loop").axes[1]
    assert [label.get_text() for label in below.get_yticklabels()] == ["spread"]
    written = {text.get_position()[0]: text.get_text() for text in below.texts}
    assert written == {0.5: "0.1", 1.5: "2", 2.5: "3"}


@pytest.mark.parametrize("what", ["nested_loop", "error_against_cost", "rejection_rate"])
def test_rejection_rates_run_from_0_to_1_with_the_nominal_level_marked(trial, what):
    figure = trial.plot(what)
    ax = figure.axes[0]
    assert ax.get_yscale() == "linear" and ax.get_ylim() == pytest.approx((0, 1), abs=0.04)
    assert [line.get_ydata()[0] for line in styled_as(ax, ":")] == [0.4]
    assert "Nominal 0.4" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_sizes_are_not_mixed_with_powers(trial):
    points = artist(trial.plot("error_against_cost").axes[0], PathCollection)
    powers = trial.summary.query("effect == 1")["value"]
    np.testing.assert_allclose(points.get_offsets()[:, 1], powers)
    assert "minus" in trial.plot("paired_comparisons").get_supxlabel()


def test_other_proportions_have_a_linear_axis_that_ends_at_1(flat):
    failures, coverage = (flat.plot(name).axes[0] for name in ("failure_rate", "coverage"))
    assert failures.get_ylim() == pytest.approx((0, 1), abs=0.04) and not failures.lines
    assert coverage.get_ylim()[1] == pytest.approx(1, abs=0.04)
    assert [line.get_ydata()[0] for line in styled_as(coverage, ":")] == [0.95]


def test_boxes_hold_the_quartiles_of_the_scores_in_the_methods_colours(flat):
    found = findings(flat)
    ax = draw(Boxes(scenario=FLAT, metric="rmise", log=True), found).axes[0]
    for box, name in zip(ax.patches, [MEANS, EASY, ZERO, BANDED], strict=True):
        scores = flat.records.query("spread == 0.1 and method == @name")["mise"]
        heights = box.get_path().vertices[:, 1]
        np.testing.assert_allclose([heights.min(), heights.max()], scores.quantile([0.25, 0.75]))
        assert to_hex(box.get_facecolor()) == looks(found)[name].colour.lower()


def test_a_plan_has_a_line_for_each_effect_in_order_of_size():
    table = pd.DataFrame({"n_subjects": [80, 40, 80, 40], "effect": ["t", "t", "2*t", "2*t"]})
    table = table.assign(power=[0.5, 0.3, 0.9, 0.7], power_mcse=0.05)
    (ax,) = sizes.draw(table, ["n_subjects", "effect"], power=0.8).axes
    drawn = sorted(line.get_xydata().tolist() for line in styled_as(ax, "-"))
    assert drawn == [[[40, 0.3], [80, 0.5]], [[40, 0.7], [80, 0.9]]]
    np.testing.assert_allclose(artist(ax, LineCollection).get_segments()[0], [[80, 0.4], [80, 0.6]])
    assert [line.get_ydata()[0] for line in styled_as(ax, "--")] == [0.8]


def test_no_command_imports_seaborn_before_it_draws():
    commands = "benchmark.api, benchmark.fitting.command, benchmark.commands.plan"
    code = f"import sys, {commands}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "benchmark.reporting.planned" in modules and "seaborn" not in modules
