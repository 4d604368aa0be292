"""Kills, full disks, damaged files, rival runs, and fits that hang or crash."""

import os
import resource
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from tools import (
    ENVIRONMENT,
    assert_same_records,
    finish,
    has_ended,
    on_host,
    start,
    stored_rows,
    wait_for,
)

import benchmark
from benchmark.storage.run import StoredRun

DESIGN = ("scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "~figures", "output=out")
SLOW = "contenders.hurried_by_a_file"
LONG = (*DESIGN, f"methods=[{SLOW},contenders.noisy]", "replicates=400")


def n_done(folder):
    return int(StoredRun.read(folder).present.sum()) if stored_rows(folder) else 0


@pytest.fixture
def uninterrupted(run):
    def uninterrupted():
        Path("hurry").touch()
        return run(methods=[SLOW, "contenders.noisy"], replicates=400, output="whole")

    return uninterrupted


@pytest.mark.slow
def test_twenty_kills_lose_and_double_nothing(tmp_path, uninterrupted):
    """On a disk with stale handles, late listings and no locks."""
    out, rng, done = tmp_path / "out", np.random.default_rng(0), [0]
    env = on_host("network_disk")
    for kill in range(20):
        seeded = env | {"FAULT_SEED": str(kill)}
        with start(tmp_path, *LONG, f"jobs={1 + kill % 2}", env=seeded) as process:
            if kill % 4:  # the other kills fall anywhere in the start-up
                wait_for(lambda: n_done(out) > done[-1] or process.poll() is not None)
            time.sleep(rng.uniform(0, 0.3 if kill % 4 else 1.5))
            seen = n_done(out)
            process.kill()
            assert process.wait() == -signal.SIGKILL, process.stdout.read()
        done.append(n_done(out))
        assert done[-1] >= seen >= done[-2]
    assert 15 <= done[-1] < 800
    whole = uninterrupted()
    output = finish(start(tmp_path, *LONG, env=env | {"FAULT_SEED": "20"}))
    assert f"{done[-1]} fits are already stored; {800 - done[-1]} to" in output
    assert_same_records(out, whole)
    assert Path("out/summary.csv").exists()
    assert set(Path("faults").read_text().split()) == {"stale", "late", "lock"}


@pytest.mark.slow
def test_shards_status_and_report_share_a_network_disk(tmp_path, uninterrupted):
    whole, env = uninterrupted(), on_host("network_disk") | {"FAULT_SEED": "1"}
    shards = [start(tmp_path, *LONG, "jobs=1", f"shard={i}/2", env=env) for i in (1, 2)]
    wait_for(lambda: n_done(tmp_path / "out"))
    assert "0 failed" in finish(start(tmp_path, "status", "out", env=env))
    for process in shards:
        finish(process)
    assert "RMISE" in finish(start(tmp_path, "report", "out", env=env))
    finish(start(tmp_path, "merge", "joined", "out", env=env))
    assert_same_records("joined", whole)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_request_to_stop_is_met_in_words(tmp_path, cli, number):
    def listen():  # a background job starts with Ctrl-C ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    process = start(tmp_path, *LONG, "jobs=2", preexec_fn=listen)
    wait_for(lambda: n_done(tmp_path / "out"))
    process.send_signal(number)
    output = process.communicate()[0]
    assert process.returncode == 128 + number
    assert "the same command goes on" in output and "Traceback" not in output
    with pytest.warns(UserWarning, match="Unfinished"):
        results = benchmark.load_results("out")
    count = len(results.records)
    assert results.n_missing == 800 - count and not results.summary["n_failed"].any()
    assert results.summary.query("metric == 'rmise'")["n_ok"].sum() == count
    assert f"{count} done, 0 failed, {800 - count} missing" in cli("status", "out")[1]
    assert "Time left: about" in cli("status", "out")[1]
    assert "Unfinished" in cli("report", "out")[1]
    assert "Unfinished" in Path("out/tables/table1.tex").read_text()


@pytest.mark.parametrize("env", [ENVIRONMENT, on_host("no_posix")], ids=["posix", "no posix"])
@pytest.mark.slow
def test_a_hung_fit_does_not_outlive_a_killed_run(tmp_path, env):
    with start(tmp_path, *DESIGN, "methods=[contenders.hangs]", "jobs=1", env=env) as process:
        (file,) = wait_for(lambda: list(tmp_path.glob("hanging.*")))
        family = psutil.Process(process.pid).children(recursive=True)
        assert int(file.suffix[1:]) in [each.pid for each in family]
        process.kill()
    assert wait_for(lambda: all(map(has_ended, family)), 30)


@pytest.mark.slow
def test_a_write_that_fails_stops_the_run_and_spoils_nothing(tmp_path, uninterrupted):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))

    process = start(tmp_path, *LONG, preexec_fn=little_room)
    output = process.communicate()[0]
    assert process.returncode == 2 and "make room" in output and "Traceback" not in output
    assert 0 < n_done(tmp_path / "out") < 800
    whole = uninterrupted()
    finish(start(tmp_path, *LONG))
    assert_same_records(tmp_path / "out", whole)


@pytest.mark.slow
def test_rival_runs_in_one_folder(tmp_path, run, uninterrupted):
    whole = uninterrupted()
    rivals = [start(tmp_path, *LONG, "jobs=1", f"seed={seed}") for seed in (1, 1, 2)]
    for process in rivals:
        finish(process)
    last = benchmark.load_results("out")
    assert Path("out/summary.csv").read_text() == last.summary.to_csv(index=False)
    before = stored_rows("out")
    assert_same_records(run(methods=[SLOW, "contenders.noisy"], replicates=400), whole)
    assert stored_rows("out") == before


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-50], lambda b: b[:300] + bytes([b[300] ^ 1]) + b[301:]],
    ids=["empty", "cut", "one bit"],
)
@pytest.mark.parametrize("pattern", ["rows-*", "manifest.json"])
@pytest.mark.slow
def test_a_damaged_file_is_named_set_aside_and_made_again(run, cli, damage, pattern):
    words = (*DESIGN, "methods=[contenders.noisy]", "replicates=4")
    first = run(methods=["contenders.noisy"])
    (file,) = Path("out/records").glob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert f"{file} is damaged" in "".join(cli("status", "out")[1:])
    status, _, err = cli(*words)
    assert status == 0 and f"{file} is damaged" in err
    assert Path(f"out/records/damaged/{file.name}.bad").exists()
    assert_same_records("out", first)


@pytest.mark.slow
def test_fits_that_hang_or_crash_become_rows_and_can_be_replayed(cli, run):
    causes = {
        "hangs": "Timeout: the fit took over 1 s",
        "segfaults": "Crash: the process was ended by SIGSEGV",
        "sometimes_raises": "ZeroDivisionError: first value is high",
    }
    names = ",".join(f"contenders.{name}" for name in [*causes, "subject_means"])
    status, out, _ = cli(*DESIGN, f"methods=[{names}]", "replicates=4", "timeout=1", "jobs=1")
    assert status == 0
    records = benchmark.load_results("out").records.set_index("method")
    unlucky = records.loc["contenders.sometimes_raises", "failed"].to_numpy()
    sound = run(methods=["contenders.subject_means"], output="alone").records["mise"].to_numpy()
    assert 0 < unlucky.sum() < 4
    np.testing.assert_array_equal(records.loc["contenders.subject_means", "mise"], sound)
    for name, cause in causes.items():
        own = records.loc[f"contenders.{name}"]
        assert own["error"].tolist() == np.where(unlucky, cause, "").tolist()
        np.testing.assert_array_equal(own["mise"][~unlucky], sound[~unlucky])
        assert f"contenders.{name} failed {unlucky.sum()} times: {cause}" in out
        replay = start(".", "replay", "out", f"method=contenders.{name}")
        assert f"in {name}" in replay.communicate()[0] and replay.returncode
    assert "For a traceback: python -m benchmark replay out method=" in out
    status, out, _ = cli(
        "replay", "out", "method=contenders.subject_means", "replicate=2", "sigma=.5"
    )
    assert status == 0 and f"mise: {sound[1]}" in out
    assert "none failed" in cli("replay", "out", "method=contenders.subject_means")[2]
    assert "no fit of this run has sigma=3" in cli("replay", "out", "sigma=3")[2]


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("hoards", {"", "Memory: the fit took over 0.6 GB"}),
        ("dies", {"Crash: the process exited with status 1"}),
        ("killed_once", {""}),  # a kill from outside is not the method's fault
    ],
)
@pytest.mark.slow
def test_other_ends_of_a_worker(run, name, errors):
    records = run(methods=[f"contenders.{name}"], memory_gb=0.6, jobs=2).records
    assert len(records) == 4 and set(records["error"]) == errors


def test_workers_fit_within_the_jobs_cpus_on_one_thread_each(run, monkeypatch, capsys):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    monkeypatch.setenv("PBS_JOBID", "1")
    monkeypatch.setenv("NCPUS", "1")
    records = run(methods=["contenders.Threads"], jobs=2, replicates=200).records
    assert set(records["fit_threads"]) == {1}
    assert records["fit_pid"].nunique() == 1 and records["fit_pid"][0] != os.getpid()


def test_what_one_method_sets_does_not_reach_the_next(run):
    records = run(methods=["contenders.strict", "contenders.warns"]).records
    assert len(records) == 8 and not records["failed"].any()
