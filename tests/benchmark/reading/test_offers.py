"""Where a file cannot be read at once, the message leads to the right table."""

import ast
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

from benchmark import UserError, read_data
from benchmark.reading import table
from benchmark.reading.formats.archives import require_small

FILES = Path(__file__).parent / "files" / "leading-messages"


def stop(file, **keys):
    with pytest.raises(UserError) as stopped:
        read_data(file, **keys)
    return str(stopped.value)


def offers(message):
    calls = [ast.parse(x).body[0].value for x in re.findall(r"benchmark\.read_data\(.*", message)]
    return [{each.arg: ast.literal_eval(each.value) for each in call.keywords} for call in calls]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("days_over_measures.tsv", "names the measures"),
        ("plate_long_preamble.csv", "the table under line 94"),
        ("plate_stacked_time_down.csv", "several tables"),
        ("units_row_blank_subject.tsv", "line 2 is a row of units"),
    ],
)
@pytest.mark.slow
def test_the_first_offer_gives_the_table_and_no_offer_fails(name, words):
    message = stop(file := FILES / name)
    assert words in message
    first = read_data(file, **offers(message)[0])
    with warnings.catch_warnings(action="ignore"):  # an unlikely reading may well draw one
        others = [read_data(file, **keys) for keys in offers(message)[1:]]
    expected = pd.read_csv(file.with_suffix(".expected.csv"))
    found, expected = (x.sort_values(["subject", "time"]).to_numpy() for x in (first, expected))
    assert found.tolist() == expected.tolist()
    assert all(len(each) for each in others)
    assert len(set(map(str, offers(message)))) == 1 + len(others)


def test_an_empty_covariate_is_named():
    assert "the column dose is empty" in stop(FILES / "empty_covariate.csv", covariates=["dose"])
    expected = pd.read_csv(FILES / "empty_covariate.expected.csv")
    assert (
        read_data(FILES / "empty_covariate.csv").to_numpy().tolist() == expected.to_numpy().tolist()
    )


def test_one_row_too_many_is_refused_before_any_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 3000)
    file = tmp_path / "long.csv"
    file.write_text("subject,time,value\n" + "a,1,2\n" * 3001)
    with pytest.raises(UserError, match="3,000"), file.open("rb") as stream:
        require_small(stream)
    file.write_text("subject,time,value\n" + "a,1,2\n" * 3000)
    with file.open("rb") as stream:
        require_small(stream)


def test_a_table_of_many_columns_keeps_its_values(tmp_path):
    values = pd.DataFrame([[10 + (i * j) % 7 for j in range(300)] for i in range(1, 5)])
    values.add_prefix("day ").rename_axis("subject").rename("s{}".format).to_csv(tmp_path / "w.csv")
    found = read_data(tmp_path / "w.csv").pivot(index="subject", columns="time", values="value")
    assert found.columns.tolist() == list(range(300))
    assert found.to_numpy().tolist() == values.to_numpy().tolist()
