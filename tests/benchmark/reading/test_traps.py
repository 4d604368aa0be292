"""Small tables that look ordinary and are not. Lines are separated by a bar."""

import ast
import re
import subprocess
import zipfile
from datetime import datetime

import pandas as pd
import pyreadstat
import pytest
from sheets import write_sheet
from tools import need_r

from benchmark import UserError, read_data

LONG = "subject,time,value"


def written(tmp_path, text):
    (file := tmp_path / "data.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return file


def first_offer(message):
    call = ast.parse(re.search(r"benchmark\.read_data\(.*", message)[0]).body[0].value
    return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}


PLATE = "A1,5,6,8|A2,6,7,9|A3,4,8,9"
# The table and its keys; words of the stop, if there is one; the first subject's times and values.
TRAPS = {
    "date and clock": (
        "subject,date,time,value|a,2024-03-01,08:00,1|a,2024-03-08,20:00,2",
        {},
        "time of day",
        [[0, 1], [7.5, 2]],
    ),
    "wells across": (
        "Cycle Nr.,Time [s],Temp. [°C],A1,A2,A3|1,0,37,5,6,4|2,4,37,6,7,8",
        {},
        "times or subjects",
        [[0, 5], [4, 6]],
    ),
    "wells down": (
        f"Cycle Nr.,1,2,3|Time [s],0,4,8|Temp. [°C],37,37,37|{PLATE}",
        {},
        "row of times",
        [[0, 5], [4, 6], [8, 8]],
    ),
    "groups over columns": (
        "Hours,Control,,,Treated,,|0,1,2,3,4,5,6|4,2,3,4,5,6,7",
        {},
        "times or subjects",
        [[0, 1], [4, 2]],
    ),
    "thousands": (f"{LONG}|a,0,950|a,1,1.080", {}, "thousands", [[0, 950], [1, 1.08]]),
    "doses": (f"{LONG},AMT|a,0,0,100|a,1,6,|a,2,5,.", {}, "a dose", [[1, 6], [2, 5]]),
    "comments": (
        f"C,{LONG}|.,a,0,5|C,a,1,9|.,a,2,4",
        {"where": {"C": "."}},
        None,
        [[0, 5], [2, 4]],
    ),
    "commented out": (f"{LONG}|#b,0,1|a,0,5|c,0,6", {}, "'#b'", [[0, 5]]),
    "ditto": (f"{LONG}|a,0,5|〃,1,6|b,0,7", {}, "its subject", [[0, 5], [1, 6]]),
    "first visit": (
        "id,Birth wt,wt 4,wt 8,wt 12|a,3,4,5,6",
        {},
        "Birth wt has no time",
        [[0, 3], [4, 4], [8, 5], [12, 6]],
    ),
    "first pair": (
        "id,age,ht,age2,ht2,age3,ht3|a,1,70,2.5,80,4,90",
        {"subject": "id", "time": "age", "value": "ht", "layout": "wide"},
        "ht has no time",
        [[1, 70], [2.5, 80], [4, 90]],
    ),
    "minutes": (
        "subject,Time (mm:ss),value|a,00:30,1|a,15:00,2",
        {"time": "Time (mm:ss)", "unit": "minutes"},
        None,
        [[0.5, 1], [15, 2]],
    ),
    "packed dates": (f"{LONG}|a,20240125,1|a,20240202,2", {}, "a date", [[0, 1], [8, 2]]),
    "unknown date": (
        f"{LONG}|a,2024-01-01,1|a,1900-01-01,2|a,2024-01-03,3",
        {},
        "unknown date",
        [[0, 1], [2, 3]],
    ),
    "years and months": (
        f"{LONG}|a,2y 6m,1|a,3y,2|a,9 months,3",
        {},
        None,
        [[2.5, 1], [3, 2], [0.75, 3]],
    ),
    "hours and minutes": (f"{LONG}|a,30m,1|a,1h 15m,2", {}, None, [[0.5, 1], [1.25, 2]]),
    "weeks and days": (f"{LONG}|a,32w 0d,1|a,33w3.5d,2", {}, None, [[32, 1], [33.5, 2]]),
    "pandas durations": (
        f"{LONG}|a,-1 days +22:00:00,1|a,1 days 02:30:00,2",
        {},
        None,
        [[-2, 1], [26.5, 2]],
    ),
    "dotted days": (f"{LONG}|a,12:00:00,1|a,1.02:00:00,2", {}, None, [[12, 1], [26, 2]]),
    "pivot": ("time,0,7|subject,,|1,4,5|2,6,7", {"layout": "wide"}, None, [[0, 4], [7, 5]]),
    "pivot of a list": (
        ",value,value,value|time,0,7,9|subject,,,|1,4,5,6|2,6,7,8",
        {},
        None,
        [[0, 4], [7, 5], [9, 6]],
    ),
    "positions": (
        "id,day,wt|a,1,2|a,2,3",
        {"subject": 1, "time": 2, "value": 3},
        None,
        [[1, 2], [2, 3]],
    ),
    "a position that is a name too": (
        "id,0,1,2|a,5,6,7",
        {"subject": 1},
        None,
        [[0, 5], [1, 6], [2, 7]],
    ),
    "ages as names": ("id,2y 3m,2y 6m,3y|a,5,6,7", {}, None, [[2.25, 5], [2.5, 6], [3, 7]]),
    "ages in months": (
        "id,1y 6m,2y 6m,3y 6m|a,5,6,7",
        {"unit": "months"},
        None,
        [[18, 5], [30, 6], [42, 7]],
    ),
    "hours as names": ("id,1h00,1h30,1h45|a,5,6,7", {}, None, [[1, 5], [1.5, 6], [1.75, 7]]),
    "m beside hours": (
        f"{LONG}|a,15m,1|a,30m,2|a,1h,3",
        {},
        "not clear",
        [[15, 1], [30, 2], [60, 3]],
    ),
    "subjects last": (
        "Day 0,Day 7,Day 14,Mouse|20.1,21,22,M1|19.5,20,21,M2",
        {},
        None,
        [[0, 20.1], [7, 21], [14, 22]],
    ),
    "two visits": ("Mouse,Day 0,Day 7|a,5,6|b,6,7", {}, "no column", [[0, 5], [7, 6]]),
    "pivot, times down": (
        ",wt,wt,wt|id,M1,M2,M3|day,,,|0,4,5,6|7,6,7,8",
        {},
        None,
        [[0, 4], [7, 6]],
    ),
    "pivot with margins": (
        "day,M1,M2,M3,All|0,4,5,6,5|7,6,7,8,7|All,5,6,7,6",
        {},
        "times or subjects",
        [[0, 4], [7, 6]],
    ),
    "pivot with an index": (
        ",day,M1,M2|0,0,20.2,20.4|1,7,24.7,21.3",
        {"layout": "transposed"},
        None,
        [[0, 20.2], [7, 24.7]],
    ),
    "two responses": (
        ",Weight,,,Glucose,,|id,0,7,9,0,7,9|a,1,2,3,4,5,6|b,2,3,4,5,6,7",
        {"value": "glucose"},
        None,
        [[0, 4], [7, 5], [9, 6]],
    ),
    "bare SDs": (
        "Day,Control,SD,Drug,SD|0,20,1.1,19,0.9|7,21,1.2,20,1.3",
        {"layout": "transposed"},
        "summaries of groups",
        [[0, 20], [7, 21]],
    ),
    "summaries of groups": (
        "Hours,Control,,,Treated,,|,Mean,SD,N,Mean,SD,N|0,1,0.2,6,4,0.5,6|4,2,0.3,6,5,0.6,6",
        {},
        "summaries of groups",
        [[0, 1], [4, 2]],
    ),
    "days before": (
        f"{LONG}|a,day_m7,1|a,baseline,2|a,day_7,3",
        {},
        "not clear",
        [[-7, 1], [0, 2], [7, 3]],
    ),
}


@pytest.mark.parametrize(("text", "keys", "stop", "expected"), TRAPS.values(), ids=TRAPS)
@pytest.mark.slow
def test_it_is_read_by_itself_or_by_the_first_call_offered(tmp_path, text, keys, stop, expected):
    file = written(tmp_path, text)
    if stop:
        with pytest.raises(UserError, match=stop) as caught:
            read_data(file, **keys)
        keys = first_offer(str(caught.value))
    frame = read_data(file, **keys)
    own = frame[frame["subject"] == frame["subject"][0]]
    assert own[["time", "value"]].to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{LONG},LBORRESU|a,0,90,mg/dL|b,0,5,mmol/L", "several units"),
        (f"{LONG},test|a,0,120,SBP|a,1,60,HR", "names different measurements"),
        (f"{LONG},site|1,0,5,York|1,1,6,Hull", "different subjects share a label"),
        (f"{LONG},value2|a,0,5,6", "later visit"),
        (f"{LONG}|a,22:00,1|a,23:00,2|a,01:00,3", "pass midnight"),
    ],
)
def test_rows_of_several_kinds_draw_a_warning(tmp_path, text, words):
    with pytest.warns(UserWarning, match=words):
        read_data(written(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'{LONG},note|a,0,50,"|a,1,51,ok|a,2,52,"|b,0,60,', "line 2 and another on line 4"),
        ("id,wt,wt_4,wt_8,wt_12|a,3,4,5,6", "wt has no time"),
        (f"{LONG}|a,0,|b,1,", "no row has both"),
        (
            "id,0,4,8|a,1,2,3|b,3,4,5|Control mean,2,3,4|Control SD,1,1,1",
            "Control mean, Control SD",
        ),
        (f"{LONG}|a,1m 2d,1|a,2m 3d,2", "true times"),
        ("Day,cd4_0,cd4_1,cd4_2|1,5,6,7|2,6,7,8", "may hold times or subjects"),
        ("id,Day..7,Day.0,Day.7|a,3,4,5", "minus sign"),
    ],
)
def test_other_stops(tmp_path, text, words):
    with pytest.raises(UserError, match=words):
        read_data(written(tmp_path, text))


def test_a_note_of_several_lines_is_one_cell(tmp_path):
    assert len(read_data(written(tmp_path, f'{LONG},note|a,0,5,"late,|tired"|a,1,6,'))) == 2


def test_a_trait_before_the_subject_is_not_the_subject(tmp_path):
    frame = read_data(written(tmp_path, "Age,Rat,0,4,8|31,1,5,6,7|28,2,6,7,8"))
    assert frame["subject"].unique().tolist() == [1, 2]


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    rows = [LONG.split(","), ["a", datetime(2024, 1, 3), 1], ["a", "17/03/2024", 2]]
    write_sheet(rows, file := tmp_path / "data.xlsx")
    with pytest.raises(UserError, match="swapped the day and month"):
        read_data(file, dates="dmy")


@pytest.mark.parametrize(
    ("kind", "form"), [("sav", "TIME8"), ("sav", "DTIME11"), ("xport", "TIME8")]
)
def test_a_statistics_packages_durations_pass_a_day(tmp_path, kind, form):
    frame = pd.DataFrame({"subject": "a", "time": [0, 12 * 3600, 36 * 3600], "value": 1.5})
    file = tmp_path / "data"
    getattr(pyreadstat, f"write_{kind}")(frame, str(file), variable_format={"time": form})
    assert read_data(file)["time"].tolist() == [0, 12, 36]


def test_rs_dates_as_lists(tmp_path):
    need_r()
    script = """
    d <- data.frame(subject = "a", value = 1:2)
    d$time <- strptime(c("2024-01-31 00:00", "2024-02-02 12:00"), "%Y-%m-%d %H:%M", "UTC")
    saveRDS(d, "data.rds")
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    assert read_data(tmp_path / "data.rds")["time"].tolist() == [0, 2.5]


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"], ids=["nothing", "zero"])
def test_a_formula_that_was_never_calculated(tmp_path, stored):
    rows = [[*LONG.split(","), "twice"], ["a", 0, 1, "=C2*2"], ["a", 1, 3, "=C3*2"]]
    write_sheet(rows, plain := tmp_path / "plain.xlsx")
    file = tmp_path / "data.xlsx"
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<v ?/>|<v></v>", stored, source.read(name)))
    assert read_data(file)["value"].tolist() == [1, 3]
    with pytest.raises(UserError, match="row 2 has a formula in column 4"):
        read_data(file, value="twice")


@pytest.mark.parametrize(
    "rows",
    [
        [["id", 0, 7, 14, "=D1+7"], ["a", 1, 2, 3, 4], ["b", 2, 3, 4, 5]],
        [["Day", "Rat 1", "Rat 2", "Rat 3"], [0, 1, 2, 3], ["=A2+7", 2, 3, 4]],
    ],
)
def test_such_a_formula_among_the_times(tmp_path, rows):
    write_sheet(rows, file := tmp_path / "data.xlsx")
    with pytest.raises(UserError, match="never calculated"):
        read_data(file)
