"""Tables as laboratories and clinics keep them: each is read rightly, or the message's command is.

The small invented files in `files/` are in a folder for each kind.
"""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import benchmark
from benchmark.cli import main

FILES = Path(__file__).parent / "files"
HOURS, DAYS = [0, 1, 2, 4, 8, 12, 24], [0, 7, 14, 21]
WEEKS, YEARS = [0, 4, 8, 12], [0, 1, 2, 3]


@pytest.fixture
def read(tmp_path, capsys):
    """Runs `read`. Gives the table and what was printed, or None and the message."""

    def run(file, *keys):
        output = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        keys = [key for key in keys if not key.startswith("output=")]
        status = main(["read", str(FILES / file), *keys, f"output={output}"])
        printed = capsys.readouterr()
        assert (status == 0) == output.exists()
        return (pd.read_csv(output), printed.out) if status == 0 else (None, printed.err)

    return run


def commands(message):
    lines = [line.strip() for line in message.splitlines()]
    return [shlex.split(line)[4:] for line in lines if line.startswith("python -m benchmark read")]


# The file and its keys; words of the stop, if there is one; subjects, observations and times.
KINDS = [
    ("time-in-rows/prism.csv", None, 6, 42, HOURS),
    ("time-in-rows/plate.csv", None, 6, 42, HOURS),
    ("non-subject-rows/second_header.csv", None, 8, 40, [0, 7, 28, 56, 112]),
    ("non-subject-rows/summaries.csv", "'Avg'", 8, 40, [0, 7, 28, 56, 112]),
    ("data-row-as-header/two_rows.xlsx", None, 8, 40, [0, 3, 7, 10, 14]),
    ("dose-rows-and-stacked-measures/nonmem.csv subject=ID value=DV", "MDV", 8, 40, None),
    ("dose-rows-and-stacked-measures/vitals.csv", "column test separates", 8, 32, WEEKS),
    ("subject-in-two-columns/long.csv subject=mouse", "column group separates", 8, 32, DAYS),
    ("subject-in-two-columns/wide.csv subject=mouse", "second time", 8, 32, DAYS),
    ("missing-key-side-effects/zero.csv missing=[0]", None, 8, 30, WEEKS),
    ("missing-key-side-effects/na_subject.csv missing=[-999]", "'NA'", 8, 28, WEEKS),
    ("row-index-as-subject/pandas.csv", None, 8, 32, WEEKS),
    ("time-columns-left-out/baseline.csv", "wt_baseline", 8, 32, WEEKS),
    ("time-columns-left-out/halves.csv", "t0_5", 8, 48, [0, 0.5, 1, 1.5, 2, 4]),
    ("labelled-codes/survey.dta time=visit value=score", "88 = 'Refused'", 8, 30, [0, 2, 12, 52]),
    ("labelled-codes/two_codes.csv", "missing=[998,999]", 8, 30, [0, 2, 12, 52]),
    ("partial-dates/iso.csv", None, 8, 30, None),
    ("where-comes-last/labs.csv where.test=GLUC", None, 8, 32, WEEKS),
    ("where-comes-last/labs.csv", "column test tells", 8, 32, WEEKS),
    ("where-comes-last/two_tests.csv where.test=GLUC", None, 8, 32, WEEKS),
    ("clock-times/elapsed.csv", None, 8, 40, None),
    ("visit-labels/long.csv", None, 8, 32, [0, 4, 8, 26]),
    ("visit-labels/plural.csv", None, 8, 32, [1, 3, 6, 12]),
    ("visit-labels/wide.csv", "Baseline has no time", 8, 32, [0, 4, 8, 26]),
    *((f"valid-r-files/{f.name}", None, 8, 32, None) for f in sorted(FILES.glob("valid-r*/*"))),
    ("date-spellings/excel_us.csv dates=mdy", None, 8, 32, [0, 19, 47, 96]),
    ("date-spellings/sas.csv", None, 8, 32, [0, 19, 47, 96]),
    ("merged-subject-cells/merged.xlsx", None, 8, 32, YEARS),
    ("bare-times-beside-numbered-column/mice.csv", None, 8, 32, [0, 3, 7, 14]),
    ("stacked-blocks/reader.xlsx", "several tables", 6, 30, None),
    *((f"unnamed-formats/{f.name}", None, 8, 32, YEARS) for f in sorted(FILES.glob("unnamed*/*"))),
    ("detection-limit/viral.csv", "detection limit", 8, 32, [0, 2, 4, 8]),
]


@pytest.mark.parametrize(("words", "stop", "n_subjects", "n_observations", "times"), KINDS)
@pytest.mark.slow
def test_each_kind_is_read_by_itself_or_by_the_first_command_offered(
    read, words, stop, n_subjects, n_observations, times
):
    frame, message = read(*words.split())
    if stop:
        assert frame is None and stop in message and "first rows" in message
        offered = [read(*command) for command in commands(message)]
        assert all(each is not None for each, _ in offered)
        frame, message = offered[0]
    assert (frame["subject"].nunique(), len(frame)) == (n_subjects, n_observations)
    assert f"{n_observations} observations on {n_subjects} subjects" in message
    assert times is None or sorted(set(frame["time"])) == times


def test_a_transposed_table_keeps_each_value_with_its_subject_and_time():
    file = FILES / "time-in-rows/prism.csv"
    frame = benchmark.read_data(file).pivot(index="time", columns="subject", values="value")
    assert frame.to_numpy().tolist() == pd.read_csv(file, index_col=0).to_numpy().tolist()


def test_paired_columns_give_each_visit_its_own_time(tmp_path):
    wide = pd.read_csv(file := FILES / "visit-number-as-time/paired.csv")
    frame = benchmark.read_data(file, value="height", time="age")
    assert frame["time"].tolist() == wide.filter(like="age").stack().tolist()
    assert frame["value"].tolist() == wide.filter(like="height").stack().tolist()
    with pytest.raises(benchmark.UserError, match="time='age'"):
        benchmark.read_data(file, value="height")
    (file := tmp_path / "dates.csv").write_text("id,date1,y1,date2,y2\na,2024-01-01,5,2024-02-01,6")
    assert benchmark.read_data(file, value="y", time="date")["time"].tolist() == [0, 31]


def test_the_row_number_is_not_the_subject():
    frame = benchmark.read_data(FILES / "row-index-as-subject/pandas.csv")
    assert frame["subject"].unique().tolist() == list(range(1, 9))


@pytest.mark.parametrize(("unit", "last"), [(None, 26), ("minutes", 26 * 60)])
def test_elapsed_times_are_in_a_stated_unit(unit, last):
    frame = benchmark.read_data(FILES / "clock-times/elapsed.csv", unit=unit)
    assert (frame["time"].min(), frame["time"].max()) == (0, last)
    assert f"Times are in {unit or 'hours'}." in frame.attrs["read"]


def test_where_comes_first(read):
    frame = benchmark.read_data(FILES / "where-comes-last/two_tests.csv", where={"test": "GLUC"})
    assert len(frame) == 32 and "repeat" not in " ".join(frame.attrs["read"])
    assert "no row has test = gluc" in read("where-comes-last/labs.csv", "where.test=gluc")[1]


def test_a_detection_limit_is_substituted_and_dropping_it_draws_a_warning(read):
    file = "detection-limit/viral.csv"
    is_limit = pd.read_csv(FILES / file)["value"] == "<40"
    for rule, number in {"half": 20, "limit": 40, '{"<40":1}': 1}.items():
        assert set(read(file, f"censored={rule}")[0]["value"][is_limit]) == {number}
    assert "missing=" not in read(file)[1]
    assert "biases the curves" in read(file, 'missing=["<40"]')[1]


def test_partial_dates_are_counted(read):
    assert "2 dates lack their day or month" in read("partial-dates/iso.csv")[1]


@pytest.mark.parametrize(
    "key",
    ["sheet=a", "dates=dmy", "unit=days", "drop=[S99]", "visits={V9:1}", "fill=[x]", "tiem=time"],
)
def test_a_key_is_used_or_refused(read, key):
    assert read("missing-key-side-effects/zero.csv", key)[0] is None


def test_read_never_overwrites_another_file(tmp_path, capsys):
    (file := tmp_path / "data.csv").write_text(content := "id,w0,w4,w8\na,1,2,3\n")
    assert main(["read", str(file), f"output={file}"]) == 2
    assert file.read_text() == content and "exists already" in capsys.readouterr().err
