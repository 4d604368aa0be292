"""Every form of a file gives the clean file's observations, or a message that names the cause."""

import gzip
import subprocess

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from references import SHARED
from tools import need_r

import benchmark
from benchmark.reading import options
from benchmark.reading.datasets import load_dataset
from benchmark.reading.reader import interpret
from benchmark.reading.table import MAX_ROWS

CLEAN = pd.DataFrame(
    {
        "subject": np.repeat(["007", "Zoë, Å", "b 2"], 4),
        "time": np.tile([0.0, 14, 31, 45], 3),
        "value": [1.5, -2.25, 1234.5, 4, 0.125, 6, 7.75, 8, 9, 10.5, 11, 12],
    }
)
CSV = CLEAN.to_csv(index=False)
WIDE = CLEAN.pivot(index="subject", columns="time", values="value").rename(columns=int)
DATES = pd.Timestamp("2024-01-01") + pd.to_timedelta(CLEAN["time"], "D")


def dated(form):
    return CLEAN.assign(time=DATES.dt.strftime(form)).to_csv(index=False)


def read(tmp_path, content, **keys):
    file = tmp_path / "data.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return benchmark.read_data(file, **keys)


def assert_clean(frame, clean=CLEAN):
    assert frame.to_numpy().tolist() == clean.to_numpy().tolist()


TEXTS = {
    "clean": CSV,
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "gzip": gzip.compress(CSV.encode()),
    "windows lines": CSV.replace("\n", "\r\n"),
    "old mac lines": CSV.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(index=False, sep="\t"),
    "bars": CLEAN.to_csv(index=False, sep="|"),
    "white space": CLEAN.to_csv(index=False, sep=" ").replace(" 1", " \t 1"),
    "row names": "subject time value\n" + CLEAN.to_csv(sep=" ", header=False),
    "an index": CLEAN.to_csv(),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands": CSV.replace("1234.5", '"1,234.5"'),
    "German thousands": CLEAN.to_csv(index=False, sep=";", decimal=",").replace("1234", "1.234"),
    "a true minus": CSV.replace("-", "−"),
    "case and spaces": CSV.replace("subject,time,value", " SUBJECT , Time,Value "),
    "titles": 'A "title\nExported,,\n\n' + CSV,
    "sep line": "sep=;\n" + CLEAN.to_csv(index=False, sep=";"),
    "empty rows and a note": CSV.replace("\nb 2,0", "\n\n,,\nb 2,0") + "\nSource: our lab\n",
    "trailing commas": CSV.replace("\n", ",,\n"),
    "joined files": CSV.replace("b 2,0", "subject,time,value\nb 2,0"),
    "missing": CSV
    + "".join(f"007,3,{mark}\n" for mark in ("", "NA", ".", "n/a", "-", "#N/A", "NaN")),
    "wide": WIDE.to_csv(),
    "wide with a stem": WIDE.add_prefix("Day ").rename_axis("id").assign(sex="f").to_csv(),
    "wide with a digit in the stem": WIDE.add_prefix("cd4_").to_csv(),
    "wide under the times' heading": WIDE.rename_axis("Day").to_csv(),
    "wide and spaced": WIDE.to_csv().replace(",", ", ").replace(",  ", ", "),
    "wide with gaps": WIDE.assign(**{"60": np.nan}).to_csv(na_rep="NA"),
    "wide by dates": WIDE.set_axis(DATES[:4].dt.strftime("%Y-%m-%d"), axis=1).to_csv(),
    **{form: dated(form) for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y")},
    **{form: dated(form) for form in ("%B %d, %Y", "%d%b%Y", "%Y-%m-%dT%H:%M:%S+01:00")},
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_text_files(tmp_path, content):
    assert_clean(read(tmp_path, content))


def workbook(frame, file):
    with pd.ExcelWriter(file) as writer:
        pd.DataFrame({"About": ["notes"]}).to_excel(writer, sheet_name="Read me", index=False)
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
        writer.sheets["Data"]["A1"] = "A title"


WRITERS = {
    "xlsx": workbook,
    "parquet": lambda frame, file: frame.set_index("subject").to_parquet(file),
    "dta": lambda frame, file: frame.astype({"subject": "category"}).to_stata(file, version=118),
    "xpt": lambda frame, file: pyreadstat.write_xport(frame, str(file)),
    "sav": lambda frame, file: pyreadstat.write_sav(frame, str(file)),
}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("time", [CLEAN["time"], DATES], ids=["numbers", "dates"])
def test_binary_files(tmp_path, suffix, time):
    file = tmp_path / f"data.{suffix}"
    gap = CLEAN.assign(time=time).head(1).assign(value=np.nan)
    WRITERS[suffix](pd.concat([CLEAN.assign(time=time), gap], ignore_index=True), file)
    assert_clean(benchmark.read_data(file))
    file.write_bytes(file.read_bytes()[:300])
    with pytest.raises(benchmark.UserError, match="damaged"):
        benchmark.read_data(file)


def test_files_that_r_wrote(tmp_path):
    need_r()
    (tmp_path / "clean.csv").write_text(CSV, encoding="utf-8")
    script = """
    d <- read.csv("clean.csv", colClasses = c("factor", "numeric", "numeric"), encoding = "UTF-8")
    m <- tapply(d$value, d[1:2], sum)[unique(as.character(d$subject)), ]
    names(dimnames(m)) <- NULL
    saveRDS(transform(d, time = as.Date("2024-01-01") + time), "dates.rds")
    save(d, m, file = "two.RData")
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    assert_clean(benchmark.read_data(tmp_path / "dates.rds"))
    for name in "dm":
        assert_clean(benchmark.read_data(tmp_path / "two.RData", sheet=name))
    with pytest.raises(benchmark.UserError, match=r"several tables \(d, m\)"):
        benchmark.read_data(tmp_path / "two.RData")


SMALL = "subject,time,value\n1,{},5\n1,{},{}\n2,{},7\n"


@pytest.mark.parametrize(
    ("content", "message", "cure", "expected"),
    [
        (
            SMALL.format(0, 1, '"1,234"', 2),
            "line 3 has '1,234'",
            {"decimal": "point"},
            [1, 1, 1234],
        ),
        (
            SMALL.format(0, 1, "1.234", 2).replace(",", ";"),
            "thousands",
            {"decimal": "comma"},
            [1, 1, 1234],
        ),
        (
            SMALL.format("01/02/2024", "01/03/2024", 6, "01/02/2024"),
            "dates=dmy",
            {"dates": "dmy"},
            [1, 29, 6],
        ),
        (SMALL.format(0, 1, -999, 2), r"missing=\[-999\]", {"missing": [-999]}, [2, 2, 7]),
        (SMALL.format(0, 1, 999, 2), r"missing=\[\]", {"missing": []}, [1, 1, 999]),
        (
            SMALL.format(0, 1, "<5", 2),
            "line 3 has '<5' under value",
            {"missing": ["<5"]},
            [2, 2, 7],
        ),
        (
            "1,0,5\n1,1,6\n2,2,7\n",
            "header=0",
            {"header": 0, "subject": 1, "time": 2, "value": 3},
            [1, 1, 6],
        ),
        (
            "id,Age (y),kg\n1,0,5\n1,1,6\n",
            "from: id, Age",
            {"subject": "ID", "time": "age(y)", "value": 3},
            [1, 1, 6],
        ),
        (
            "id,baseline,w4,w8,w12\n1,5,6,7,8\n",
            "baseline has no time",
            {"layout": "wide"},
            [1, 8, 7],
        ),
        (SMALL.format("01/02/03", "02/02/03", 6, "01/02/03"), "ymd", {"dates": "mdy"}, [1, 31, 6]),
        ("id;1;30;1.095\n1;5;6;7\n", "thousands", {"decimal": "comma"}, [1, 30, 6]),
        ("id,w1,w2,h1,h2\n1,5,6,7,8\n", "2 patterns", {"value": "h"}, [1, 2, 8]),
        ("id,t-2,t-1,t0\n1,5,6,7\n", "minus sign", {"time": [-2, -1, 0]}, [1, -1, 6]),
    ],
)
@pytest.mark.filterwarnings("ignore:The times are 1 to|Left out|'<5' is a detection")
def test_what_is_ambiguous_is_refused_until_it_is_settled(
    tmp_path, content, message, cure, expected
):
    with pytest.raises(benchmark.UserError, match=message):
        read(tmp_path, content)
    assert read(tmp_path, content, **cure).iloc[1].tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("subject,time,value\n", "no rows of data"),
        (CSV.replace("1234.5", "1234,5"), "line 4 has 4 fields"),
        (CSV.replace("007,14.0,", "007,"), "line 3 has 2 fields"),
        (CSV.replace("1234.5", '"1234,5"'), "use one decimal mark"),
        (CSV.replace("007,14", '"007,14'), "quotation mark"),
        (CSV.replace("007,14", ",14"), "line 3 .* give every row its subject"),
        (CSV.replace("007,14", "NA,14"), "line 3 has 'NA'"),
        (CSV.replace("1234.5", "Inf"), "not a number"),
        (CSV.replace("1234.5", "1e999"), "infinite"),
        (CSV.replace("time,", "time,time,").replace(".0,", ".0,1,"), "2 columns are called time"),
        (dated("%Y-%m-%d").replace("01-15", "02-30"), "not a date"),
        (dated("%Y%m%d"), "looks like a date"),
        ("day,1,2,3\n1,5,6,7\n2,6,7,8\n", "may hold times or subjects"),
        (WIDE.to_csv() + "Mean,1,2,3,4\n", "looks like a summary"),
        (WIDE.to_csv() + "007,1,2,3,4\n", "one row per subject"),
        (CSV.encode() + b"\xe9,1,2\n", "not at line 14"),
        (bytes(range(256)), "not text"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(benchmark.UserError, match=message):
        read(tmp_path, content)


def test_it_says_what_it_dropped(tmp_path):
    content = "subject,time,value,x,y\n1,0,5,a,\n1,0,6,b,\n1,,7,a,\n2,1,NA,a,\n3,2,8,,\n"
    frame = read(tmp_path, content, covariates=["x"], origin="subject")
    assert frame.to_numpy().tolist() == [[1, 0, 5, "a"], [1, 0, 6, "b"]]
    said = " ".join(frame.attrs["read"])
    for words in (
        "no value (first at line 5)",
        "no time (first at line 4)",
        "no x (first at line 6)",
    ):
        assert words in said
    assert "leaves out 2 subjects" in said and "1 rows repeat" in said and "Not used: y." in said


def test_covariates_are_kept_as_given(tmp_path):
    content = "subject;time;value;dose;site;drug;arm\n"
    content += "1;0;5;1,125;01;None;0\n2;0;4;2,5;10;-;1\n3;0;4;1;02;a;\n"
    frame = read(tmp_path, content, covariates=["dose", "site", "drug", "arm"])
    assert frame.iloc[:, 3:].astype(str).to_numpy().tolist() == [
        ["1.125", "01", "None", "0"],
        ["2.5", "10", "-", "1"],
    ]
    with pytest.raises(benchmark.UserError, match="-999"):
        read(tmp_path, SMALL.format(0, 1, -999, 2), missing=["ND"])


def test_dates_keep_their_origin(tmp_path):
    late = "subject,time,value\n1,2024-01-10,\n1,2024-01-20,3\n"
    assert read(tmp_path, late, origin="subject")["time"].tolist() == [10]
    benchmark.load_method("RI").fit(read(tmp_path, dated("%Y-%m-%d"))).save(tmp_path / "fit.npz")
    fit = benchmark.load_fit(tmp_path)
    with pytest.raises(ValueError, match="origin='2024-01-01'"):
        fit.predict(read(tmp_path, late))
    assert fit.predict(read(tmp_path, late, origin="2024-01-01")).data.time.tolist() == [19]


def test_a_file_over_the_limit_is_refused(tmp_path):
    with pytest.raises(benchmark.UserError, match="over 20,000,000 rows"):
        read(tmp_path, b"\n" * (MAX_ROWS + 2000))


@pytest.mark.parametrize(
    ("name", "covariates"),
    [
        ("fat", []),
        ("cd4", []),
        ("dti_rcst", ["case"]),
        ("canadian_weather", ["region"]),
        ("berkeley_growth", ["sex"]),
    ],
)
def test_the_r_packages_files_convert_to_the_same_data(name, covariates):
    if not (SHARED / "data/r").is_dir():
        pytest.skip("these data may not be redistributed, and ../shared is absent")
    from_r, from_csv = (
        interpret(
            load_dataset(name, SHARED / folder), options.Options(covariates=covariates), name
        ).frame.sort_values(["subject", "time"], ignore_index=True)
        for folder in ("data/r", "data")
    )
    pd.testing.assert_frame_equal(from_r, from_csv, rtol=1e-9)
