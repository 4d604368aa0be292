"""The settings, environments and failures of other people's Slurm."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from tools import assert_same_records

from benchmark.launchers import sbatch
from benchmark.launchers import slurm as launcher

pytestmark = pytest.mark.xdist_group("cluster")

SMALL = ("scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "~figures", "output=out")
SMALL += ("methods=[contenders.noisy]", "replicates=4", "launcher=slurm", "launcher.tasks=1")
HELD = (*SMALL, "launcher.options.hold=true")


def submitted():
    return json.loads(Path("out/slurm/array.json").read_text())["id"]


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Puts a site's own script in front of one of Slurm's commands, which it may call as $real."""
    (tmp_path / "bin").mkdir()
    path = os.environ["PATH"]
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{path}")

    def wrap(command, text):
        real = shutil.which(command, path=path)
        (tmp_path / "bin" / command).write_text(f"#!/bin/bash\nreal={real}\n{text}\n")
        (tmp_path / "bin" / command).chmod(0o755)

    return wrap


@pytest.fixture
def held(slurm, cli):
    """An array that waits in the queue."""
    assert cli(*HELD, "launcher.wait=false")[0] == 0
    number = submitted()
    yield number
    slurm("scancel", number)


def flags_of(cli, *words):
    status, out, err = cli(*SMALL, "launcher.dry_run=true", *words)
    assert status == 0 and out.startswith("#!/bin/bash\n") and not os.listdir(), err
    return dict(re.findall(r"#SBATCH --([\w-]+)=?(.*)", out))


def test_every_flag_can_be_set_or_dropped(cli):
    plain = flags_of(cli)
    assert plain["mem"] == "2048M" and plain["time"] == "60"
    dropped = ",".join(f"{name}:false" for name in plain if name != "array")
    assert flags_of(cli, f"launcher.options={{{dropped}}}") == {"array": "0-0", "no-requeue": ""}
    assert "mem" not in flags_of(cli, "launcher.memory_gb=null")
    options = "{mem_per_cpu:1G,t:1-00:00,array:%4,no-requeue:yes,mail-type:[END,FAIL]}"
    changed = flags_of(cli, f"launcher.options={options}")
    assert set(plain) - set(changed) == {"mem", "requeue"}
    expected = {"mem-per-cpu": "1G", "time": "1-00:00", "array": "0-0%4", "mail-type": "END,FAIL"}
    assert changed.items() >= expected.items()
    for words in (["array=1-9"], ["wrap=true"], ["mem-per-cpu=1G", "launcher.memory_gb=8"]):
        assert cli(*SMALL, f"launcher.options.{words[0]}", *words[1:])[0] == 2


def test_a_flag_is_known_by_any_start_of_its_name(cli):
    flags = flags_of(cli, "launcher.options={mem-per-c:1G,part:urgent,no-req:true,time-min:5}")
    assert flags.items() >= {"mem-per-cpu": "1G", "partition": "urgent", "time-min": "5"}.items()
    assert "no-requeue" in flags and not flags.keys() & {"mem", "requeue", "part"}
    refused = {"arr:1-9": "key tasks", "wr:true": "cannot have wrap", "cpus:2": "in full"}
    for option, cause in (refused | {"p:a,part:b": "partition twice"}).items():
        assert cause in cli(*SMALL, f"launcher.options={{{option}}}")[2]


def test_cpus_are_asked_for_once(cli):
    flags = flags_of(cli, "launcher.options={gpus:1,cpus-per-gpu:4}")
    assert flags["cpus-per-gpu"] == "4" and "cpus-per-task" not in flags
    assert "either cpus or" in cli(*SMALL, "launcher.options.cpus-per-gpu=4", "launcher.cpus=2")[2]


def test_status_names_the_job_and_its_state(held, slurm, cli):
    assert f"Slurm job {held}: 1 PENDING (JobHeld" in cli("status", "out")[1]
    slurm("scancel", held)
    assert f"Slurm job {held}: 1 CANCELLED." in cli("status", "out")[1]


def test_times_are_read_as_slurm_reads_them():
    minutes = {90: 90, "1:30": 1.5, "12:00:00": 720, "1-2": 1560, "1-0:30": 1470, "0": None}
    assert {text: sbatch.minutes_in(text) for text in minutes} == minutes


@pytest.mark.slow
def test_from_inside_a_job_with_a_profile_full_of_options(slurm, run, wrap, monkeypatch):
    wrap(
        "sbatch", 'grep -q -e --mem= "${@: -1}" && { echo no --mem here >&2; exit 1; }; $real "$@"'
    )
    profile = (
        "SBATCH_EXPORT=NONE SBATCH_PARTITION=urgent SBATCH_TIMELIMIT=1 SQUEUE_PARTITION=urgent"
    )
    Path("site.yaml").write_text(
        "defaults: [slurm, _self_]\noptions: {mem-per-cpu: 1G, time: 12:00:00}\n"
        "setup:\n  - echo ${SLURM_JOB_PARTITION} > partition\n"
    )
    command = [sys.executable, "-m", "benchmark", *SMALL, "launcher=site.yaml"]
    inside = ["srun", "--mem-per-cpu=500M", "--output=said", "env", *profile.split()]
    slurm(*inside, *command)
    assert "not given SBATCH_EXPORT, SBATCH_PARTITION" in Path("said").read_text()
    assert Path("partition").read_text() == "main\n"
    job = slurm("scontrol", "show", "job", submitted())
    assert "TimeLimit=12:00:00" in job and "MinMemoryCPU=1G" in job
    assert_same_records("out", run(methods=["contenders.noisy"], output="plain"))


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("launcher.setup=['set -e','modul load R']", "modul: command not found"),
        ("launcher.setup=['export PYTHONHOME=/nowhere']", "No module named 'encodings'"),
        ("launcher.options.output=/nowhere/log", "look where --output=/nowhere/log sent it"),
    ],
)
@pytest.mark.slow
def test_a_failed_tasks_cause_is_shown(slurm, cli, word, cause):
    status, _, err = cli(*SMALL, word)
    assert status == 2 and "ended (FAILED)" in err and cause in err


def test_a_waiting_job_is_found_whatever_squeue_is_told(held, cli, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "urgent")
    monkeypatch.setenv("SQUEUE_USERS", "nobody")
    err = cli(*HELD, "launcher.wait=false")[2]
    assert f"job {held} is in the queue" in err and "other launcher settings" not in err
    assert "other launcher settings" in cli(*SMALL, "launcher.wait=false")[2]


def test_a_number_that_now_belongs_to_another_job_is_not_ours(held, slurm, cli):
    note = json.loads(Path("out/slurm/array.json").read_text())
    other = slurm("sbatch", "--parsable", "--hold", "--wrap=true").strip()
    Path("out/slurm/array.json").write_text(json.dumps(note | {"id": other}))
    err = cli(*HELD, "launcher.wait=false")[2]
    slurm("scancel", other, submitted())
    assert submitted() not in (held, other) and f"scancel {submitted()}" in err


def test_a_job_on_another_cluster_is_asked_for_there(slurm, cli, wrap):
    """Slurm needs a database for several clusters, so these scripts stand in for the routing."""
    wrap("sbatch", 'sed -i /--clusters/d "${@: -1}"; echo "$($real "$@");far"')
    wrap(
        "squeue",
        '[[ "$*" == *--clusters=far* ]] || { echo Invalid job id specified >&2; exit 1; }\n'
        'echo "CLUSTER: far"; $real "${@/--clusters=far/--all}"',
    )
    words = (*HELD, "launcher.wait=false", "launcher.options.clusters=far")
    cli(*words)
    number = submitted()
    err = cli(*words)[2]
    slurm("scancel", number)
    assert submitted() == number and f"scancel --clusters=far {number}" in err


@pytest.mark.slow
def test_a_queue_that_never_answers_is_reported(held, cli, wrap, monkeypatch):
    refusal = "echo Socket timed out >&2; exit 1"
    wrap("squeue", refusal)
    status, _, err = cli(*HELD)
    assert status == 2 and "cannot tell" in err and submitted() == held
    monkeypatch.setattr(launcher, "_PATIENCE", 0.5)
    wrap("squeue", f'echo >> calls; (( $(wc -l < calls) > 2 )) && {{ {refusal}; }}; $real "$@"')
    status, _, err = cli(*HELD)
    assert "for the reason JobHeld" in err and "will be asked again" in err
    assert status == 2 and "Socket timed out" in err and "may be running" in err
