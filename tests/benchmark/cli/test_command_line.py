import subprocess
import sys

import pytest
import yaml
from hydra import compose, initialize_config_dir
from references import ELEVEN

import benchmark
from benchmark.commands.preflight import preflight
from benchmark.config.catalogue import Catalogue

SMALL = ("scenarios=[random_intercept]", "sigma=0.5", "n_obs=5", "replicates=2", "~figures")


def config(cli, *overrides):
    status, out, err = cli("--cfg", "job", *overrides)
    assert status == 0, err
    return yaml.safe_load(out)


def test_the_studies_have_the_papers_designs():
    full, quick = (preflight({"study": s}, Catalogue()).work.study for s in ("ogden2024", "quick"))
    scenarios = [design.scenario for design in full.designs]
    counts = {name: scenarios.count(name) for name in scenarios}
    assert counts == {"random_intercept": 16, "random_slopes": 32, "one_dimensional": 16}
    assert full.config["replicates"] == 100
    assert sorted(full.methods) == sorted(quick.methods) == sorted(ELEVEN)
    assert {design.scenario for design in quick.designs} == set(counts)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("replicats=3", "Did you mean 'replicates'?"),
        ("+replicats=3", "Did you mean 'replicates'?"),
        ("n_subject=3", "Did you mean 'n_subjects'?"),
        ("study=ogden", "Did you mean 'ogden2024'?"),
        ("methods=[pl]", "Did you mean 'PL'?"),
        ("methods=[PACE95]", "Did you mean 'PACE-95'?"),
        ("methods=[PL,PL]", "twice"),
        ("methods=[]", "methods is empty"),
        ("methods=[nowhere.smooth]", "No module named 'nowhere'"),
        ("methods=[os.getcwd]", "must take (data, times)"),
        ("methods=PL,RI", "'methods=[a,b]'"),
        ("method=PL", "'methods=[A,B]'"),
        ("scenarios=[random_slope]", "Did you mean 'random_slopes'?"),
        ("metrics=[rmse]", "Did you mean 'rmise'?"),
        ("method.Pl.n_basis=8", "Did you mean 'PL'?"),
        ("method.PL.nbasis=8", "Did you mean 'n_basis'?"),
        ("method.PL.n_basis=2", "n_basis must be a whole number of at least 4"),
        ("method.PL.solver=bgfs", "solver must be one of newton, bfgs"),
        ("method.PL=3", "must map each name to its settings"),
        ("solver=bfgs", "write method.PL.solver"),
        ("scenario.random_slopes.roh=0", "Did you mean 'rho'?"),
        ("~scenario.random_slopes.rho", "needs a value for rho"),
        ("rho=2", "rho must be a number from -1 to 1"),
        ("sigma=[0.1,-1]", "sigma must be a number of at least 0"),
        ("sigma=[1,1.0]", "lists a value twice"),
        ("sigma=[]", "a value or a list of values"),
        ("sigma=${nothing}", "nothing"),
        ("replicates=0", "replicates must be a whole number"),
        ("replicates=2.5", "replicates must be a whole number"),
        ("replicates=9000000", "over the limit"),
        ("shard=0/3", "I from 1 to N"),
        ("shard=4/3", "I from 1 to N"),
        ("shard=2", "I from 1 to N"),
        ("timeout=0", "positive number of seconds"),
        ("timeout=5m", "positive number of seconds"),
        ("retry_failed=PL", "true or false"),
        ("launcher=slrum", "Did you mean 'slurm'?"),
        ("launcher.partition=short", "add launcher=slurm"),
        ("launcher={name:slurm,minutes:1.5}", "minutes must be a whole number"),
        ("status", "status DIR"),
        ("merge", "merge OUT DIR..."),
        ("target_mcse=0", "positive number"),
        ("target_mcse={seconds:1}", "cannot apply to timings"),
        ("target_mcse={rmse:1}", "Did you mean 'rmise'?"),
        ("methods=[mine.py]", "as mine.NAME"),
        ("methods=[mine.yaml]", "there is no file mine.yaml"),
        ("figures.figure6.along=[n_subject]", "Did you mean 'n_subjects'?"),
        ("figures.figure7.chosen_by=Pl", "Did you mean 'PL'?"),
        ("jobs=0", "jobs must be a whole number"),
        ("seed=abc", "seed must be a whole number"),
        ("level=95", "between 0 and 1"),
        ("reference=Pl", "Did you mean 'PL'?"),
        ("tables.table1.digit=3", "Did you mean 'digits'?"),
        ("tables.table3.omit=[Ri]", "Did you mean 'RI'?"),
        ("metric.rmise.column=coverage", "is taken"),
        ("hydra.run.dir=x", "use output=DIR"),
        ("methods=[PL", "cannot read the override"),
        ("ogden2024", "write study=ogden2024"),
        ("lsit", "Did you mean 'list'?"),
    ],
)
def test_slips_are_refused_before_any_work(cli, tmp_path, override, message):
    status, out, err = cli(override)
    assert (status, out) == (2, "")
    assert message in err and err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_an_unwritable_output_is_refused_before_any_work(cli, tmp_path):
    (tmp_path / "taken").write_text("a file")
    status, _, err = cli("output=taken")
    assert status == 2 and err.startswith("error: cannot write")


def test_a_bare_factor_reaches_every_scenario_and_a_named_one_wins(cli):
    resolved = config(cli, "scenario.one_dimensional.sigma=3", "sigma=[1,2]", "sigma_slope=0.2")
    scenarios = resolved["scenario"].values()
    assert [spec["sigma"] for spec in scenarios] == [[1, 2], [1, 2], 3]
    assert [spec.get("sigma_slope") for spec in scenarios] == [None, 0.2, None]


def test_overriding_one_method_leaves_the_others(cli):
    methods = config(cli, "method.PACE-95.zero_noise_variance=0.5")["method"]
    assert [methods[f"PACE-{fve}"]["zero_noise_variance"] for fve in (95, 99)] == [0.5, 1e-6]


def test_hydras_grammar(cli):
    resolved = config(cli, "++seed=${replicates}", "~published", "method.PL={n_basis:8}")
    assert (resolved["seed"], resolved["published"]) == (10, None)
    assert resolved["method"]["PL"]["n_basis"] == 8 and resolved["method"]["PL"]["fve"] == 0.999
    assert config(cli, "output=my runs (2)/é")["output"] == "my runs (2)/é"
    assert config(cli, "--package", "method.RS")["random"] == "slopes"


def test_help_and_list(cli):
    assert "launcher: dask, joblib, slurm" in cli("--help")[1]
    assert "Di et al. (2009), told the true number" in cli("list")[1]


@pytest.mark.slow
def test_a_run_ends_with_a_table_and_its_files(cli):
    status, out, err = cli(*SMALL, "methods=[RI,contenders.gives_nan]", "jobs=1")
    assert status == 0 and "4/4" in err
    assert "RMedISE" in out and "contenders.gives_nan failed 2 times" in out
    assert "PL did not run" in out
    assert "Files are in results/runs/quick" in out
    assert cli("report", "results/runs/quick")[1].strip() == out.strip()


@pytest.mark.slow
def test_multirun_checks_every_run_first_and_gives_each_a_folder(cli, tmp_path):
    assert cli("-m", *SMALL, "seed=1,-1")[0] == 2 and not list(tmp_path.iterdir())
    assert cli("-m", *SMALL, "methods=[RI],[RS]", "seed=range(5,7)", "jobs=1", "output=o")[0] == 0
    configs = [benchmark.load_results(f"o/{number}").config for number in range(4)]
    expected = [(["RI"], 5), (["RI"], 6), (["RS"], 5), (["RS"], 6)]
    assert [(c["methods"], c["seed"]) for c in configs] == expected


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


@pytest.mark.slow
def test_a_users_own_study_scenario_method_and_metric(cli, tmp_path):
    files = {
        "study/mine.yaml": "\ufeffreplicates: 2\r\nscenarios: [steep]\r\nmethods: [Small]\r\n"
        "metrics: [rmise, mean_error]\r\n",
        "scenario/steep.yaml": "defaults: [random_intercept, _self_]\nslope: 9\nn_obs: 4\n"
        "n_subjects: 10\nsigma: 1\nsigma_u: 1",
        "method/Small.yaml": "defaults: [PL, _self_]\nn_basis: 5",
        "metric/mean_error.yaml": "defaults: [rmise, _self_]\nof: mean\ncolumn: mean_ise",
    }
    write(tmp_path / "conf", files)
    status, _, err = cli("--config-dir", "conf", "study=mine", "jobs=1")
    assert status == 0, err
    results = benchmark.load_results("results/runs/mine")
    assert results.summary["metric"].tolist() == ["rmise", "mean_error"]
    assert results.summary["slope"].tolist() == [9, 9]
    assert results.config["method"]["Small"]["n_basis"] == 5
    assert (results.folder / "tables/steep_rmise.md").exists()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"study/mine.yaml": "replicats: 3"}, "Did you mean 'replicates'?"),
        ({"study/mine.yaml": "methods: [PL"}, "mine.yaml"),
        ({"study/mine.yaml": "seed: 1\nseed: 2"}, "duplicate key seed"),
        ({"study/mine.yaml": "- PL"}, "mine.yaml"),
        ({"study/mine.yaml": b"seed: \x81"}, "Save it as UTF-8"),
        ({"study/mine.yaml": "method:\n\tPL: {}"}, "Indent with spaces"),
        ({"study/mine.yaml": "defaults: [quik]"}, "Did you mean 'quick'?"),
        ({"study/mine.yaml": "defaults: [mine]"}, "cannot compose"),
        ({"study/mine.yaml": "defaults: [quick]\nmethod: {Pl: {fve: 0.9}}"}, "Did you mean 'PL'?"),
        ({"study/mine.yaml": "defaults: [quick]", "method/PL.yaml": "n_basis: 5"}, "rename it"),
        ({"mine.yaml": "seed: 1"}, "hold a folder named study"),
    ],
)
def test_faulty_config_files_are_refused(cli, tmp_path, files, message):
    write(tmp_path / "conf", files)
    status, _, err = cli("--config-dir", "conf", "study=mine")
    assert status == 2 and message in err


def test_it_works_inside_another_hydra_application(tmp_path):
    write(tmp_path, {"theirs.yaml": "x: 1"})
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert benchmark.load_method("PL", n_basis=7).n_basis == 7
        assert compose("theirs").x == 1


@pytest.mark.slow
def test_a_users_files_with_our_top_level_names_do_no_harm(tmp_path):
    smooth = "def smooth(data, times):\n    return [0 * times] * data.subject.nunique()\n"
    files = {"methods.py": smooth, "mine.py": smooth, "scenarios.py": "raise SystemExit(9)"}
    write(tmp_path, files | {"configs/config.yaml": "{"})
    overrides = [*SMALL, "replicates=6", "jobs=2", "methods=[PL,mine.smooth,methods.smooth]"]
    command = [sys.executable, "-m", "benchmark", *overrides]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    records = benchmark.load_results(tmp_path / "results/runs/quick").records
    assert len(records) == 18 and not records["failed"].any()


@pytest.mark.slow
def test_the_printed_summary_hides_no_failed_design_or_absent_metric(cli):
    out = cli(*SMALL, "sigma=[0.1,50]", "methods=[contenders.needs_low_noise]", "jobs=1")[1]
    assert out.splitlines()[3].split()[1:3] == ["failed", "failed"]
    out = cli(*SMALL, "methods=[RI]", "metrics=[rmise]", "metric.rmise.of=means", "jobs=1")[1]
    assert "No rmise:" in out
