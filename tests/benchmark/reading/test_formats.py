"""Each format that the manual lists, what its files know beyond their cells, and the limits."""

import bz2
import gzip
import io
import lzma
import struct
import subprocess
import sys
import tarfile
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from references import SHARED
from sheets import write_sheet
from tools import ENVIRONMENT, need_r

from benchmark import UserError, read_data
from benchmark.reading.table import MAX_BYTES, MAX_ROWS

TABLE = pd.DataFrame({"subject": list("aabb"), "time": [0.0, 2, 0, 3], "value": [1.5, 2, 3, 4.25]})
ROWS = [list(TABLE), *TABLE.to_numpy().tolist()]
CSV = TABLE.to_csv(index=False).encode()


def zipped(file, members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def tarred(file):
    entry = tarfile.TarInfo("study/data.csv")
    entry.size = len(CSV)
    with tarfile.open(file, "w:gz") as archive:
        archive.addfile(entry, io.BytesIO(CSV))


WRITERS = {
    **dict.fromkeys(["xlsx", "xls", "ods"], lambda file: write_sheet(ROWS, file)),
    "feather": TABLE.to_feather,
    "json": lambda file: TABLE.to_json(file, orient="records", indent=2),
    "jsonl": lambda file: TABLE.to_json(file, orient="records", lines=True),
    "zsav": lambda file: pyreadstat.write_sav(TABLE, str(file), compress=True),
    "csv.bz2": lambda file: file.write_bytes(bz2.compress(CSV)),
    "csv.xz": lambda file: file.write_bytes(lzma.compress(CSV)),
    "zip": lambda file: zipped(file, {"a/data.csv": CSV, "README.txt": "", "__MACOSX/._d": ""}),
    "parquet.zip": lambda file: zipped(file, {"data.parquet": TABLE.to_parquet()}),
    "tar.gz": tarred,
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_formats(tmp_path, suffix):
    WRITERS[suffix](file := tmp_path / f"data.{suffix}")
    assert read_data(file).to_numpy().tolist() == ROWS[1:]


def test_one_of_an_archives_files_is_chosen(tmp_path):
    zipped(file := tmp_path / "two.zip", {"a.csv": CSV, "b.csv": CSV.replace(b"1.5", b"7")})
    with pytest.raises(UserError, match=r"sheet='b\.csv'"):
        read_data(file)
    assert read_data(file, sheet="b.csv")["value"][0] == 7


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b'<?xml version="1.0"?><GraphPadPrismFile/>', "pzfx"),
        (b"<html><table></table></html>", "a web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "a password"),
    ],
)
def test_another_format_is_named_and_not_called_damaged(tmp_path, content, cause):
    (file := tmp_path / "data.xls").write_bytes(content)
    with pytest.raises(UserError, match=cause) as caught:
        read_data(file)
    assert "damaged" not in str(caught.value)


def test_an_archives_password_is_named(tmp_path):
    zipped(file := tmp_path / "data.zip", {"data.csv": CSV})
    content = bytearray(file.read_bytes())
    content[content.index(b"PK\x01\x02") + 8] |= 1  # the flag for encryption
    file.write_bytes(content)
    with pytest.raises(UserError, match="password"):
        read_data(file)


def test_excels_durations_pass_a_day(tmp_path):
    book = openpyxl.Workbook()
    for row in [ROWS[0], *(["a", timedelta(hours=hours), 1.5] for hours in (0, 0.5, 26))]:
        book.active.append(row)
    book.save(file := tmp_path / "data.xlsx")
    assert read_data(file)["time"].tolist() == [0, 0.5, 26]


def test_subjects_whose_codes_share_a_label_stay_apart(tmp_path):
    labels = {"subject": {1: "Smith", 2: "Smith"}}
    file = tmp_path / "data.dta"
    pyreadstat.write_dta(
        TABLE.assign(subject=[1, 1, 2, 2]), str(file), variable_value_labels=labels
    )
    assert read_data(file)["subject"].tolist() == [1, 1, 2, 2]


def test_long_labels_stay_apart_beside_a_blank(tmp_path):
    labels = [2**53, 2**53 + 1, None]
    table = pa.table({"subject": labels, "time": [0, 0, None], "value": [1.0, 2.0, None]})
    pq.write_table(table, file := tmp_path / "data.parquet")
    assert read_data(file)["subject"].tolist() == labels[:2]


def test_rs_other_classes(tmp_path):
    need_r()
    script = """
    d <- data.frame(subject = c("a", "a", "b", "b"), time = c(0, 2, 0, 3), value = c(1, 2, 88, 4))
    bits <- function(n) readBin(writeBin(as.integer(rbind(n, 0)), raw()), "double", length(n))
    d$time <- structure(bits(c(0, 30, 0, 3)), class = "integer64")
    d$value <- structure(d$value, labels = c(Refused = 88), na_values = 88,
                         class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
    d$event <- structure(cbind(time = 1:4, status = 1), class = "Surv", type = "right")
    saveRDS(d, "data.rds")
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    expected = [["a", 0, 1], ["a", 30, 2], ["b", 3, 4]]
    assert read_data(tmp_path / "data.rds").to_numpy().tolist() == expected


@pytest.mark.filterwarnings("ignore:The times are 1 to")
def test_a_real_data_frame_that_holds_matrices():
    if not (file := SHARED / "data/r/DTI.RData").exists():
        pytest.skip("these data may not be redistributed, and ../shared is absent")
    keys = {"subject": "ID", "value": "rcst", "where": {"visit": 1}}
    frame, known = read_data(file, **keys), pd.read_csv(SHARED / "data/dti_rcst.csv")
    frame, known = (each.sort_values(["subject", "time"]) for each in (frame, known))
    np.testing.assert_allclose(frame.to_numpy(float), known[list(frame)], rtol=1e-9)


def repeated(member, piece, size):
    """Compressed streams may be joined, which makes a large one in no time."""
    return member(piece * (2**24 // len(piece))) * (size // 2**24 + 1)


def too_many_lines(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("data.csv", b"1,2,3\n" * (MAX_ROWS + 2000))


def too_large_a_member(file):
    zipped(file, {"data.csv": CSV, "more.csv": CSV})
    content = bytearray(file.read_bytes())
    for start in (content.index(b"PK\x01\x02"), content.rindex(b"PK\x01\x02")):
        struct.pack_into("<I", content, start + 24, 2**32 - 2)
    file.write_bytes(content)


def too_many_cells(file):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(file)


def too_many_rows(file):
    column = pa.repeat(pa.scalar(1, pa.int8()), MAX_ROWS + 1)
    pq.write_table(pa.table(dict.fromkeys(TABLE, column)), stream := io.BytesIO())
    zipped(file, {"data.parquet": stream.getvalue()})


BOMBS = {
    "lines.csv.gz": lambda file: file.write_bytes(repeated(gzip.compress, b"1,2,3\n", MAX_BYTES)),
    "line.csv.xz": lambda file: file.write_bytes(repeated(lzma.compress, b"1,", MAX_BYTES)),
    "records.json.gz": lambda file: file.write_bytes(repeated(gzip.compress, b"{},", MAX_BYTES)),
    "lines.zip": too_many_lines,
    "member.zip": too_large_a_member,
    "cells.xlsx": too_many_cells,
    "rows.zip": too_many_rows,
}
CAPPED = """
import resource, sys
import benchmark.reading.reader, pyarrow.parquet
from benchmark.cli import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
sys.exit(sum(main(["read", file]) != 2 for file in sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.slow
def test_the_limits_hold_inside_archives_with_half_a_gigabyte_to_spare(tmp_path):
    for name, write in BOMBS.items():
        write(tmp_path / name)
    command = [sys.executable, "-c", CAPPED, *BOMBS]
    done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    lines = done.stderr.splitlines()
    assert done.returncode == 0 and len(lines) == len(BOMBS), done.stderr
    assert all("limit" in line for line in lines), done.stderr
