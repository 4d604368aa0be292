"""Dates and times, as other software stores them."""

import subprocess
from datetime import date, datetime

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from pyarrow import feather
from tools import need_r

from benchmark import UserError, read_data
from benchmark.reading.formats.frames import _as_shown

HOURS = [f"2024-01-31 {hour:02}:00" for hour in (8, 9, 10, 12)]
FROM_EIGHT = {"origin": "2024-01-31 08:00", "unit": "hours"}


def frame(times, **others):
    return pd.DataFrame({"subject": "a", "time": times, "value": [5.0, 7, 6, 9], **others})


def saved_by_r(file, columns):
    need_r()
    code = f"d <- data.frame(subject = 'a', value = c(5, 7, 6, 9)); {columns}; saveRDS(d, '{file}')"
    subprocess.run(["Rscript", "-e", code], check=True)
    return file


@pytest.mark.libraries
@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Kolkata", "UTC"])
def test_an_origin_is_in_the_zone_of_a_parquet_column(tmp_path, cli, zone):
    frame(pd.to_datetime(HOURS).tz_localize(zone)).to_parquet(file := tmp_path / "d.parquet")
    assert read_data(file, **FROM_EIGHT)["time"].tolist() == [0, 1, 2, 4]
    assert f"in the time zone {zone}" in cli("read", str(file), "origin=2024-01-31")[1]


def test_times_held_as_categories_keep_their_zone(tmp_path):
    table = pa.table(frame(pd.to_datetime(HOURS).tz_localize("America/New_York")))
    table = table.set_column(1, "time", table["time"].dictionary_encode())
    feather.write_feather(table.replace_schema_metadata(), file := tmp_path / "d.feather")
    assert read_data(file, **FROM_EIGHT)["time"].tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize("zone", ["GMT+1", "UTC-8", "EST5", "IST-5:30"])
def test_rs_zone_may_be_an_offset_to_the_west(tmp_path, zone):
    times = f"d$time <- as.POSIXct(c({str(HOURS)[1:-1]}), tz = '{zone}')"
    file = saved_by_r(tmp_path / "d.rds", times)
    assert read_data(file, **FROM_EIGHT)["time"].tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize("kind", ["POSIXct", "POSIXlt"])
def test_an_origin_is_in_the_zone_of_an_r_column(tmp_path, kind):
    times = f"d$time <- as.{kind}(c({str(HOURS)[1:-1]}), tz = 'America/New_York')"
    file = saved_by_r(tmp_path / "d.rds", times)
    assert read_data(file, **FROM_EIGHT)["time"].tolist() == [0, 1, 2, 4]
    in_utc = read_data(file, origin="2024-01-31 12:00Z", unit="hours")
    assert in_utc["time"].tolist() == [1, 2, 3, 5]


def test_offsets_in_text_are_followed_or_refused(tmp_path):
    file = tmp_path / "d.csv"
    frame([f"{time}-05:00" for time in HOURS]).to_csv(file, index=False)
    assert read_data(file, **FROM_EIGHT)["time"].tolist() == [0, 1, 2, 4]
    frame([f"{time}-0{5 - (i > 1)}:00" for i, time in enumerate(HOURS)]).to_csv(file, index=False)
    with pytest.raises(UserError, match=r"origin needs its own.* 08:00-05:00"):
        read_data(file, **FROM_EIGHT)
    frame(HOURS).to_csv(file, index=False)
    with pytest.raises(UserError, match="the times have none"):
        read_data(file, origin="2024-01-31 08:00-05:00")


@pytest.mark.parametrize("offset", [" UTC+02:00", " GMT+0200", " GMT+2", "+0200", " +02:00"])
def test_an_offset_is_east_of_greenwich_however_it_is_spelt(tmp_path, offset):
    frame([time + offset for time in HOURS]).to_csv(file := tmp_path / "d.csv", index=False)
    for origin in ("2024-01-31 08:00", "2024-01-31 06:00Z"):
        assert read_data(file, origin=origin, unit="hours")["time"].tolist() == [0, 1, 2, 4]


def test_hours_are_counted_across_a_change_of_the_clocks(tmp_path):
    times = pd.to_datetime([f"2024-03-10 0{hour}:00" for hour in (0, 1, 3, 4)])
    frame(times.tz_localize("America/New_York")).to_parquet(file := tmp_path / "d.parquet")
    assert read_data(file, origin="2024-03-10", unit="hours")["time"].tolist() == [0, 1, 2, 3]


def test_an_unused_column_of_infinite_dates_does_no_harm(tmp_path):
    columns = "d$time <- 1:4; d$first <- structure(c(Inf, -Inf, 1e15, 3), class = 'Date')"
    assert read_data(saved_by_r(tmp_path / "d.rds", columns))["time"].tolist() == [1, 2, 3, 4]


MONTHS = [date(2024, month, 1) for month in (1, 2, 3, 4)]


@pytest.mark.libraries
@pytest.mark.parametrize(
    ("suffix", "shown", "epoch", "a_day"),
    [
        ("dta", "%tdDD/NN/CCYY", date(1960, 1, 1), 1),
        ("dta", "%tcCCYY-NN-DD_HH:MM:SS", date(1960, 1, 1), 86_400_000),
        ("sav", "MOYR8", date(1582, 10, 14), 86_400),
        ("xpt", "MONYY7", date(1960, 1, 1), 1),
        ("xpt", "WORDDATE18", date(1960, 1, 1), 1),
    ],
)
def test_a_rare_format_still_means_a_date(tmp_path, suffix, shown, epoch, a_day):
    write = {
        "dta": pyreadstat.write_dta,
        "sav": pyreadstat.write_sav,
        "xpt": pyreadstat.write_xport,
    }
    numbers = frame([float((day - epoch).days * a_day) for day in MONTHS])
    write[suffix](numbers, str(file := tmp_path / f"d.{suffix}"), variable_format={"time": shown})
    assert read_data(file, origin="2023-12-31")["time"].tolist() == [1, 32, 61, 92]


@pytest.mark.parametrize(
    ("kind", "shown"), [("dta", "%9.0g"), ("sav", "F8.2"), ("xport", "BEST12")]
)
def test_a_format_of_numbers_means_no_date(kind, shown):
    assert _as_shown(pd.Series([1.5]), kind, shown).tolist() == [1.5]


@pytest.mark.libraries
@pytest.mark.parametrize("epoch", [CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900])
@pytest.mark.parametrize("hours", [[-1, 0, 12, 24, 49.5], [24, 36, 48]])
def test_hours_outside_a_day_keep_their_value_in_a_workbook(tmp_path, epoch, hours):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["subject", "time", "value", "born"])
    for row, hour in enumerate(hours, 2):
        book.active.append(["a", hour / 24, row % 3, datetime(1904, 1, 5)])
        book.active.cell(row, 2).number_format = "h:mm"
    book.save(tmp_path / "d.xlsx")
    assert read_data(tmp_path / "d.xlsx")["time"].tolist() == pytest.approx(hours)


def test_hours_outside_a_day_can_head_columns(tmp_path):
    book, hours = openpyxl.Workbook(), [0, 1.5, 12, 24, 36]
    book.active.append(["subject", *(hour / 24 for hour in hours)])
    for cell in book.active[1][1:]:
        cell.number_format = "h:mm"
    for name in "abc":
        book.active.append([name, 5, 7, 6, 9, 8])
    book.save(tmp_path / "d.xlsx")
    assert read_data(tmp_path / "d.xlsx")["time"][:5].tolist() == pytest.approx(hours)


def test_a_duration_keeps_its_seconds(tmp_path):
    frame(["0:00:00", "0:00:30", "0:01:07.5", "1:00:01"]).to_csv(tmp_path / "d.csv", index=False)
    found = read_data(tmp_path / "d.csv", unit="seconds")["time"]
    assert found.tolist() == pytest.approx([0, 30, 67.5, 3601])
