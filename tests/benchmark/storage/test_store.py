import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tools import assert_same_records, stored_rows

import benchmark
from benchmark.commands.status import seconds_left
from benchmark.storage import disk
from benchmark.storage.files import Store, joined
from benchmark.storage.journal import Journal
from benchmark.storage.rows import own_columns, to_table
from benchmark.storage.run import StoredRun

FIXTURES = Path(__file__).resolve().parents[2] / "stored"
ROW = {"cell": "c", "replicate": 1, "method": "m", "failed": False, "error": "", "seconds": 0.0}
ROW |= {"finished": 0.0, "data_stamp": "", "method_stamp": "", "score_stamps": "", "versions": "{}"}


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("run-*")), ids=lambda path: path.name)
@pytest.mark.slow
def test_a_run_stored_by_an_earlier_version_opens_whole(fixture, cli):
    shutil.copytree(fixture, "old")
    results = benchmark.load_results("old")
    for name, ours in (("records", results.records), ("summary", results.summary)):
        theirs = pd.read_csv(fixture / f"expected_{name}.csv")
        ours = pd.read_csv(pd.io.common.StringIO(ours.to_csv(index=False)))
        pd.testing.assert_frame_equal(ours[list(theirs)], theirs)
    assert results.records["failed"].any() == (fixture.name == "run-1")
    assert cli("report", "old")[0] == cli("status", "old")[0] == cli("merge", "new", "old")[0] == 0
    assert_same_records("new", "old")


def test_missing_and_newer_stores_are_refused_and_left_alone(run, tmp_path):
    with pytest.raises(benchmark.UserError, match="holds no run"):
        benchmark.load_results(tmp_path)
    file = Store(run(methods=["contenders.noisy"]).folder).manifest_file
    file.write_text('{"format_version": 99}')
    for action in (lambda: benchmark.load_results("out"), lambda: run(methods=["RI"])):
        with pytest.raises(benchmark.UserError, match="newer curvebench"):
            action()
    assert json.loads(file.read_text()) == {"format_version": 99}


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(
        st.one_of(st.none(), st.booleans(), st.integers(-5, 5), st.floats(-5, 5), st.just("a"))
    ),
    st.integers(0, 5),
)
def test_values_do_not_depend_on_how_rows_fall_into_files(values, cut):
    rows = [ROW if value is None else ROW | {"fit_x": value} for value in values]
    whole, split = (
        pd.DataFrame(own_columns(table))
        for table in (to_table(rows), joined([to_table(rows[:cut]), to_table(rows[cut:])]))
    )
    pd.testing.assert_frame_equal(whole, split)
    assert whole.notna().sum().sum() == sum(value is not None for value in values)


def test_many_writers_and_many_rows_leave_few_files(tmp_path):
    store = Store(tmp_path)
    store.home.mkdir()
    for count in [1] * 40 + [12_000]:
        with Journal(store) as journal:
            for _ in range(count):
                journal.add(ROW)
    reader = store.tables()
    read = len(next(reader))
    store.tidy()  # under a reader's feet
    assert len(store.names()) <= 4 and stored_rows(tmp_path) == 12_040
    assert read + sum(map(len, reader)) >= 12_040


@pytest.mark.slow
def test_time_left_and_mixed_versions(run):
    """Two workers have made 10 of 50 fits, at 30 s each, after a night's break."""
    folder = run(methods=["contenders.noisy"], replicates=50).folder
    store = Store(folder)
    rows = StoredRun.read(folder).table.select(list(ROW)).to_pylist()[:10]
    for file in store.names():
        file.unlink()
    for row, finished in zip(rows, [0, *(50_000 + 15 * np.arange(9))], strict=True):
        row |= {"seconds": 30.0, "finished": float(finished)}
    rows[0]["versions"] = '{"numpy": "1.0"}'
    store.add(to_table(rows))
    assert seconds_left(StoredRun.read(folder)) == pytest.approx(40 * 30 / 2)
    run(methods=["contenders.noisy"], replicates=50)
    assert f"numpy 1.0 and {np.__version__}" in (folder / "tables/table1.md").read_text("utf-8")


def test_a_late_listing_is_waited_out_and_one_that_never_mends_is_refused(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.home.mkdir()
    old = store.add(pa.table({"x": [1]}))
    store.add(pa.table({"x": [1, 2]}))
    store.drop(old)
    disk._WRITTEN.clear()  # as if another host had written them
    listings = iter([[old.name]] * 4)
    now = os.listdir(store.home)
    monkeypatch.setattr(os, "listdir", lambda folder: next(listings, now))
    assert [len(table) for table in store.tables()] == [2]
    now = [old.name]
    monkeypatch.setattr(disk, "LATEST", 0.1)
    with pytest.raises(benchmark.UserError, match="Nothing is lost"):
        list(store.tables())
