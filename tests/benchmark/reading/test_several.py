"""Sheets that hold several tables. Lines are separated by a bar."""

import ast
import re

import pytest
from sheets import write_sheet

from benchmark import UserError, read_data

LONG = "subject,time,value"
FIRST = {(1, 0, 5), (1, 7, 6), (2, 0, 7), (2, 7, 8)}
AGAIN = {(1, 0, 15), (1, 7, 16), (2, 0, 17), (2, 7, 18)}
LATER = {(3, 0, 15), (3, 9, 16), (4, 0, 17), (4, 9, 18)}
ROWS, ROWS_AGAIN = "1,0,5|1,7,6|2,0,7|2,7,8", "1,0,15|1,7,16|2,0,17|2,7,18"
# The sheet, and its second table. The first is FIRST.
SHEETS = {
    "wide, side by side": ("Mouse,0,7,,Mouse,0,9|1,5,6,,3,15,16|2,7,8,,4,17,18", LATER),
    "the same labels": ("Mouse,0,7,Mouse,0,7|1,5,6,1,15,16|2,7,8,2,17,18", AGAIN),
    "long, side by side": (
        f"{LONG},,{LONG}|1,0,5,,3,0,15|1,7,6,,3,9,16|2,0,7,,4,0,17|2,7,8,,4,9,18",
        LATER,
    ),
    "wide, under headings": ("Mouse,0,7|Control,,|1,5,6|2,7,8|Treated,,|1,15,16|2,17,18", AGAIN),
    "wide, unmarked": ("Mouse,0,7|1,5,6|2,7,8|1,15,16|2,17,18", AGAIN),
    "long, under headings": (f"{LONG}|Control,,|{ROWS}|Treated,,|{ROWS_AGAIN}", AGAIN),
    "long, after a gap": (f"{LONG}|{ROWS}|,,|{ROWS_AGAIN}", AGAIN),
    "long, at other times": (
        f"{LONG}|{ROWS}|,,|1,1,15|1,8,16|2,2,17|2,9,18",
        {(1, 1, 15), (1, 8, 16), (2, 2, 17), (2, 9, 18)},
    ),
    "new times": ("Mouse,0,7|1,5,6|2,7,8|Day,0,9|3,15,16|4,17,18", LATER),
    "new times, unlabelled": ("Mouse,0,7|1,5,6|2,7,8|,0,9|3,15,16|4,17,18", LATER),
    "new times, under a group": ("Mouse,Day 0,Day 7|1,5,6|2,7,8|Drug,0,9|3,15,16|4,17,18", LATER),
    "another first name": (
        "Mouse,Day 0,Day 7,,Rat,Day 0,Day 9|1,5,6,,3,15,16|2,7,8,,4,17,18",
        LATER,
    ),
    "cohorts": ("Cohort 1,0,7|1,5,6|2,7,8|Cohort 2,0,9|3,15,16|4,17,18", LATER),
}


def written(folder, text, suffix=".csv"):
    file = folder / f"data{suffix}"
    if suffix == ".csv":
        file.write_text(text.replace("|", "\n"))
    else:
        rows = [line.split(",") for line in text.split("|")]
        write_sheet([[int(c) if c.isdigit() else c for c in row] for row in rows], file)
    return file


def offers(file, **keys):
    with pytest.raises(UserError, match="several tables") as caught:
        read_data(file, **keys)
    calls = re.findall(r"benchmark\.read_data\(.*", str(caught.value))
    keywords = [ast.parse(call).body[0].value.keywords for call in calls]
    return [{each.arg: ast.literal_eval(each.value) for each in call} for call in keywords]


def observations(file, **keys):
    return set(read_data(file, **keys).itertuples(index=False, name=None))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(("text", "second"), SHEETS.values(), ids=SHEETS)
@pytest.mark.slow
def test_each_table_is_offered_by_itself(tmp_path, text, second, suffix):
    file = written(tmp_path, text, suffix)
    keys = {} if text.startswith(LONG) else {"layout": "wide"}
    assert [observations(file, **each) for each in offers(file, **keys)[:2]] == [FIRST, second]


def test_a_column_that_tells_the_tables_apart_joins_the_subject(tmp_path):
    text = f"{LONG},cage|1,0,5,a|1,7,6,a|2,0,7,a|2,7,8,a||1,1,5,b|1,8,6,b|2,2,7,b|2,9,8,b"
    file = written(tmp_path, text)
    assert read_data(file, **offers(file)[0])["subject"].nunique() == 4


def test_labels_that_start_again_unmarked_draw_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="Subject 1 starts again at line 6"):
        read_data(written(tmp_path, f"{LONG}|{ROWS}|{ROWS_AGAIN}"))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("text", "n_subjects", "n_rows"),
    [
        (f"{LONG}|1,0,5|2,0,7||1,7,6|2,7,8||1,9,6|2,9,8", 2, 6),  # a block to each visit
        (f"{LONG}|1,9,6|2,9,8||1,7,6|2,7,8||1,0,5|2,0,7", 2, 6),  # the latest first
        (f"{LONG}|{ROWS}||1,3,6|2,3,8", 2, 6),  # a visit that was entered late
        (f"{LONG}|{ROWS}||1,8,6|1,9,6|2,8,8|2,9,8", 2, 8),  # a later phase
        ("Well,0,4,8|A1,0,1,2|H1,0,2,3|H2,0,2,4|T3,0,1,5|B1,0,3,4", 5, 15),
        ("Mouse,Day 0,Day 7,Mouse,Day 9,Day 14|1,5,6,1,7,8|2,5,6,2,7,8", 2, 8),
        ("Hours,Rat 1,Rat 2,Hours,Rat 3,Rat 4|0,5,6,0,7,8|4,5,6,4,7,8", 4, 8),
    ],
)
def test_one_table_is_not_taken_for_several(tmp_path, text, n_subjects, n_rows):
    frame = read_data(written(tmp_path, text))
    assert (frame["subject"].nunique(), len(frame)) == (n_subjects, n_rows)


def test_columns_beyond_the_file_are_refused(tmp_path):
    with pytest.raises(UserError, match="no column 9"):
        read_data(written(tmp_path, f"{LONG}|{ROWS}"), columns="9-12")


def test_means_under_a_heading_are_no_subjects(tmp_path):
    file = written(tmp_path, "Mouse,0,7|1,5,6|2,7,8||Group means|Control,6,7")
    with pytest.raises(UserError, match=r"(?s)line 5 says 'Group means'.*rows='2-4'"):
        read_data(file, layout="wide")
    assert observations(file, layout="wide", rows="2-4") == FIRST


def test_labels_on_both_sides_of_a_heading_draw_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="heading 'Females' at line 6"):
        read_data(written(tmp_path, f"{LONG}|{ROWS}|Females|1,14,5|1,21,6|2,14,7|2,21,8"))


def test_times_that_start_again_down_the_rows(tmp_path):
    file = written(tmp_path, "Day,Rat 1,Rat 2|0,5,7|7,6,8||0,15,17|7,16,18")
    assert [read_data(file, **keys)["value"].tolist() for keys in offers(file)[:2]] == [
        [5, 6, 7, 8],
        [15, 16, 17, 18],
    ]
