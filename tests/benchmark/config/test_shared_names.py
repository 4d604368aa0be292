"""A name that a study shares with a scenario, a method or a metric has one meaning."""

import pytest
from tools import need_r

import benchmark
from benchmark.config.catalogue import Catalogue
from benchmark.config.resolving import resolve

MEANS = ["contenders.subject_means"]
KEYS = sorted(
    Catalogue().defaults().keys() - {"study", "scenario", "method", "metric", "tables", "figures"}
)


@pytest.mark.parametrize("key", KEYS)
def test_a_key_that_is_also_a_factor_is_refused(write, key):
    write("mine.py", f"def lines(rng, {key}=5): return flat_lines(rng)")
    keys = {key: Catalogue().defaults()[key]} | {"scenarios": ["mine.lines"]}
    with pytest.raises(benchmark.UserError, match=f"study.{key}=… or scenario.mine.lines.{key}=…"):
        resolve(keys, Catalogue())


def test_each_meaning_can_be_stated(write):
    write("mine.py", "def lines(rng, n_times=5): return flat_lines(rng)")
    keys = {"scenarios": ["mine.lines"], "study.n_times": 30, "scenario.mine.lines.n_times": 20}
    config = resolve(keys, Catalogue())
    assert (config["n_times"], config["scenario"]["mine.lines"]["n_times"]) == (30, 20)


@pytest.mark.parametrize("is_kept", [False, True])
@pytest.mark.slow
def test_a_metrics_own_level_is_that_of_its_band(run, write, is_kept):
    write(
        "mine.py",
        "def covers(truth, lower, upper, level): return (lower <= truth) & (truth <= upper)",
    )
    study = {"methods": ["RI"], "keep": "estimates" if is_kept else "scores"}
    half = run(**study, metrics=["coverage"], level=0.5, output="half").records["coverage"]
    usual = run(**study, metrics=["coverage"]).records["coverage"]
    own = {"metrics": ["mine.covers", "coverage"], "metric.mine.covers.level": 0.5}
    records = run(**study, **own).records
    assert records["mine_covers"].tolist() == pytest.approx(half.tolist())
    assert records["coverage"].tolist() == usual.tolist() and (usual > half).all()
    with pytest.raises(benchmark.UserError, match="level must be a number above 0 and below 1"):
        run(**study, **own | {"metric.mine.covers.level": 50})


@pytest.mark.slow
def test_an_r_methods_settings_behave_as_in_python(run, write, tmp_path):
    need_r()
    write(
        "m.R",
        """function(data, times, knots = c(1, 2), kind = c("a", "b"), shift = 0.125) {
          kind <- match.arg(kind)
          list(curves = matrix(0, nlevels(data$subject), length(times)),
               summary = list(total = sum(knots), kind = kind))
        }""",
    )
    settings = {"m.R": {"knots": [3, 4], "kind": ["a", "b"]}}
    records = run(methods=["m.R"], method=settings, replicates=1).records
    assert records["fit_total"].tolist() == [7, 7] and records["fit_kind"].tolist() == ["a", "b"]
    assert "0.125" in (tmp_path / "out/report.html").read_text("utf-8")
    config = resolve({"methods": ["m.R"], "method.m.R.knots": [[1], [3, 4]]}, Catalogue())
    assert [spec["knots"] for spec in config["method"].values()] == [[1], [3, 4]]


def test_the_message_on_jobs_names_every_value_that_works(run):
    with pytest.raises(benchmark.UserError, match="For every CPU, use -1"):
        run(jobs=0)


@pytest.mark.parametrize("empty", [{"method": {}}, {"method": {"RS": {}}}, {"method.RS": {}}])
def test_no_settings_change_nothing(empty):
    assert resolve(empty, Catalogue()) == resolve({}, Catalogue())
    assert resolve(empty | {"tables": {}}, Catalogue())["tables"] == {}
