import time

import matplotlib as mpl
import pytest
from fontTools import subset
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmark.reporting.drawing.figure_writer import FigureWriter


def write_figures(drawers, n_cpus):
    with FigureWriter(n_cpus) as writer:
        writer.draw(drawers)
        return writer.finish()


def line(title="a line", formatter=None):
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    ax.plot([0, 1])
    ax.set_title(title)
    if formatter:
        ax.xaxis.set_major_formatter(FuncFormatter(formatter))
    return figure


@pytest.mark.parametrize("awkward", ["bad mathematics", "cannot be pickled"])
@pytest.mark.slow
def test_a_second_process_changes_no_file_and_loses_no_error(tmp_path, monkeypatch, awkward):
    monkeypatch.setitem(mpl.rcParams, "savefig.transparent", True)

    def wait_for_the_helper():
        deadline = time.monotonic() + 60
        while not (tmp_path / "first.pdf").exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    is_bad = awkward == "bad mathematics"
    drawers = {
        tmp_path / "first.png": line,
        tmp_path / "odd.png": lambda: line("$^$") if is_bad else line(formatter=lambda x, _: "x"),
        tmp_path / "none.png": wait_for_the_helper,
        tmp_path / "raises.png": lambda: 1 / 0,
        tmp_path / "last.png": line,
    }
    outcomes = {file.stem: type(error) for file, error in write_figures(drawers, 2).items()}
    fine = type(None)
    odd = ValueError if is_bad else fine
    assert outcomes == {"first": fine, "odd": odd, "raises": ZeroDivisionError, "last": fine}
    write_figures({tmp_path / "alone.png": line}, 1)
    for name in ("first", "last"):
        assert (tmp_path / f"{name}.png").read_bytes() == (tmp_path / "alone.png").read_bytes()
    assert (tmp_path / "odd.pdf").exists() != is_bad


def test_a_pdf_embeds_its_font_and_the_font_library_is_left_as_it_was(tmp_path):
    before = subset.Options().drop_tables
    assert write_figures({tmp_path / "a.png": lambda: line("σ and $n_i$")}, 1) == {
        tmp_path / "a.png": None
    }
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
    assert subset.Options().drop_tables == before


def test_long_labels_stay_within_the_figure(tmp_path):
    words = r"Systolic blood pressure while seated, in \$ and again in \$, " * 3
    figure = line(words)
    figure.axes[0].set(xlabel=words, ylabel=words)
    texts = [figure.supylabel(words), figure.axes[0].title, figure.axes[0].xaxis.label]
    assert write_figures({tmp_path / "a.png": lambda: figure}, 1) == {tmp_path / "a.png": None}
    figure.draw_without_rendering()  # the PDF left the labels placed in points
    for text in [*texts, figure.axes[0].yaxis.label]:
        assert text.get_text().split() == words.split()
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())
