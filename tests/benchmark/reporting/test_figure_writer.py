import time

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmark.reporting.drawing.figure_writer import write_figures
from benchmark.reporting.drawing.style import STYLE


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
    style = STYLE | {"lines.linewidth": 9}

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
    outcomes = {file.stem: type(error) for file, error in write_figures(drawers, style, 2).items()}
    fine = type(None)
    odd = ValueError if is_bad else fine
    assert outcomes == {"first": fine, "odd": odd, "raises": ZeroDivisionError, "last": fine}
    write_figures({tmp_path / "alone.png": line}, style, 1)
    for name in ("first", "last"):
        assert (tmp_path / f"{name}.png").read_bytes() == (tmp_path / "alone.png").read_bytes()
    assert (tmp_path / "odd.pdf").exists() != is_bad
