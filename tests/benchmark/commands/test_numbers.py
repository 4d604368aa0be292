"""Studies whose estimands are numbers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from tools import need_r, stored_rows

import benchmark
from benchmark import UserError

MINE = """
def trial(rng, n=12, effect=0.4):
    frame = pd.DataFrame({"y": rng.normal(effect, size=n)})
    return Dataset(frame, {"slope": effect, "effect": effect})

def row(data, factor=1, error=1, term="slope"):
    estimate, se = factor * data.y.mean(), error * factor * data.y.sem()
    return pd.DataFrame({"term": [term], "estimate": estimate, "se": se, "df": len(data) - 1})

def mean(data):
    return row(data)

def shrunk(data):
    return row(data, factor=0.3)

def narrow(data):
    return row(data, error=0.4)

def renamed(data):
    return row(data, term="x")

def flaky(data):
    first = data.y[0]
    if first > 1.2:
        return pd.concat([row(data)] * 2)
    return row(data, factor=np.inf if first < -0.4 else 1)

def t_test(data):
    from scipy.stats import ttest_1samp
    return ttest_1samp(data.y, 0).pvalue

def liberal(data):
    return t_test(data) ** 2
"""


@pytest.fixture
def study(write, tmp_path):
    write("mine.py", MINE)

    def study(*methods, **keys):
        defaults = {"scenarios": ["mine.trial"], "estimands": ["slope"], "replicates": 60}
        defaults |= {"jobs": 1, "figures": None, "output": tmp_path / "out", "progress": False}
        return benchmark.run(methods=[f"mine.{name}" for name in methods], **defaults | keys)

    return study


@pytest.mark.slow
def test_a_run_has_the_measures_of_its_records_and_says_what_they_show(study, cli):
    results = study("mean", "shrunk", "narrow", reference="mine.shrunk", keep="estimates")
    table = results.records.rename(columns={"slope_estimate": "estimate", "slope_se": "se"})
    table = table[["replicate", "method", "estimate", "se"]].assign(df=11)
    expected = benchmark.performance(table, 0.4, "mine.shrunk")
    pd.testing.assert_frame_equal(results.performance()[expected.columns], expected, atol=1e-5)
    pairs = results.compare("mine.narrow", "mine.mean").set_index("metric")
    assert (
        pairs.loc["slope_cover", "verdict"] == "worse" and pairs.loc["slope_mse", "difference"] == 0
    )
    out = cli("report", "out")[1]
    assert "mine.shrunk is biased, by -0.2" in out and "mine.mean is biased" not in out
    assert "errors of mine.narrow are too small" in out and "errors of mine.mean are too" not in out
    assert "slope_estimate: " in cli("replay", "out", "method=mine.mean", "replicate=2")[1]


@pytest.mark.slow
def test_bad_terms_are_counted_and_a_renaming_needs_no_fit(study, tmp_path):
    with pytest.warns(UserWarning) as caught:
        results = study("flaky", "renamed")
    said = " ".join(str(each.message) for each in caught)
    assert "mine.renamed never gave slope" in said and "only x" in said
    firsts = np.array([results.dataset(k).observations.y[0] for k in range(1, 61)])
    reasons = results.records.query("method == 'mine.flaky'")["slope_estimate_failure"]
    assert list(reasons.str.contains("slope 2 times")) == list(firsts > 1.2)
    assert list(reasons.str.contains("not finite")) == list(firsts < -0.4)
    bias = results.performance().query("measure == 'bias'")
    assert bias["n_failed"].tolist() == [((firsts > 1.2) | (firsts < -0.4)).sum(), 60]
    again = study("renamed", estimands={"slope": {"term": ["slope", "x"]}})
    assert (again.performance()["n"] == 60).all()
    assert list(again.records["seconds"]) == list(results.records["seconds"][1::2])


@pytest.mark.slow
def test_the_stopping_rule_reaches_a_measures_target(study):
    found = study("mean", replicates=20, target_mcse={"slope_bias": 0.03}).performance().iloc[0]
    assert found["mcse"] <= 0.03 and 60 < found["n"] < 250


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"estimands": ["slop"]}, "no scenario has the truth slop, only effect, slope"),
        ({"estimands": {"slope": {"trem": "x"}}}, "Did you mean 'term'"),
        ({"estimands": {"x": {"summary": "value"}}}, "needs the setting at"),
        ({"names": {"mine.maen": "A"}}, "Did you mean 'mine.mean'"),
        ({"common_random_numbers": ["efect"], "effect": [0, 1]}, "Did you mean 'effect'"),
        ({"metrics": ["adjusted_power"], "effect": [1, 2]}, "the same with effect = 0"),
    ],
)
def test_slips_are_refused(study, keys, words):
    with pytest.raises(UserError, match=words):
        study("mean", **keys)


@pytest.mark.slow
def test_sizes_at_several_levels_and_adjusted_power_follow_from_the_p_values(study):
    keys = {"estimands": [], "effect": [0, 0.5], "replicates": 100}
    keys |= {"metrics": ["rejection_rate", "adjusted_power"]}
    results = study("t_test", "liberal", metric={"rejection_rate": {"alpha": [0.01, 0.1]}}, **keys)
    values = results.summary.set_index(["method", "effect", "metric"])["value"]
    for method, own in results.records.groupby("method"):
        null, other = (rows["fit_p_value"].to_numpy() for _, rows in own.groupby("effect"))
        assert values[method, 0, "rejection_rate(alpha=0.01)"] == np.mean(null <= 0.01)
        assert values[method, 0.5, "rejection_rate(alpha=0.1)"] == np.mean(other <= 0.1)
        assert values[method, 0.5, "adjusted_power"] == np.mean(other <= np.sort(null)[4])
    assert values[:, 0.5, "adjusted_power"].nunique() == 1
    lower, upper = results.plot("mine_trial_p_values").axes[0].lines[1:3]
    np.testing.assert_allclose(upper.get_ydata(), (lower.get_ydata() ** 2).clip(0.001), atol=1e-4)


@pytest.mark.slow
def test_common_random_numbers_are_shared_only_on_request(study):
    def errors(**keys):
        records = study("mean", replicates=5, **keys).records
        return (records["slope_estimate"] - records["effect"]).to_numpy().reshape(-1, 5)

    assert np.ptp(errors(effect=[0, 1]), axis=0).min() > 1e-3
    shared = errors(effect=[0, 1, 2], common_random_numbers=["effect"])
    assert np.ptp(shared, axis=0).max() < 1e-12


@pytest.mark.slow
def test_a_finished_study_is_restyled_without_its_code(study, cli, write, tmp_path):
    study("mean", "narrow", replicates=20, n=[10, 20])
    before = stored_rows("out"), (tmp_path / "out/summary.csv").read_text()
    (tmp_path / "mine.py").unlink()
    write(
        "journal.yaml",
        """
        names: {mine.mean: 'latex: $\\bar{y}$', mine.trial: One sample}
        tables:
          main: {scenario: mine.trial, metric: slope_cover, across: n, methods_in: rows}
        figures:
          main: {_target_: benchmark.figures.Zip, scenario: mine.trial, estimand: slope,
                 size: [3.4, 4], xlim: [-2, 2], notes: false, title: Intervals}
        """,
    )
    status, out, _ = cli("report", "out", "study=journal.yaml", "names.mine.narrow=Too narrow")
    assert status == 0 and "errors of Too narrow are too small" in out and "mine." not in out
    assert before == (stored_rows("out"), (tmp_path / "out/summary.csv").read_text())
    table = (tmp_path / "out/tables/main.tex").read_text()
    assert "\n$\\bar{y}$ & " in table and "{n = 20}" in table and "One sample" in table
    assert imread(tmp_path / "out/figures/main.png").shape[:2] == (600, 510)
    figure = benchmark.load_results("out").plot("main")
    assert figure.get_suptitle() == "Intervals" and figure.axes[0].get_xlim() == (-2, 2)
    assert (tmp_path / "out/figures/mine_trial_slope_lollipop.pdf").exists()
    assert "report can set only" in cli("report", "out", "seed=2")[2]


@pytest.mark.slow
def test_summaries_of_curves_are_scored_against_the_true_curves(run):
    estimands = {
        "area": {"start": 0.2, "end": 0.8},
        "final": {
            "summary": "value",
            "at": 0.9,
            "by": "arm",
            "group": 1,
            "minus": 0,
        },
    }
    keys = {"scenarios": ["two_arms"], "methods": ["RS", "ANCOVA"], "jitter": 0, "effect": 2}
    keys |= {"method": {name: {"covariates": ["arm"]} for name in ("RS", "ANCOVA")}}
    with pytest.warns(UserWarning, match="ANCOVA never gave area"):
        results = run(estimands=estimands, shape="growing", replicates=12, **keys)
    np.testing.assert_allclose(results.records["final_truth"], 1.8)
    assert results.records["final_estimate"][1] == results.records["fit_estimate_arm at 0.9"][1]
    times, errors, covered = np.linspace(0.2, 0.8, 500), [], []
    for k in range(1, 13):
        truth = np.trapezoid(results.dataset(k).truths["curves"](times), times)
        found = results.fit("RS", k).summarise("area", start=0.2, end=0.8)
        errors.append(found["estimate"] - truth)
        covered.append((found["lower"] <= truth) & (truth <= found["upper"]))
    found = results.performance("area").query("method == 'RS'").set_index("measure")
    expected = [np.mean(errors), np.mean(np.square(errors)), np.mean(covered)]
    np.testing.assert_allclose(found.loc[["bias", "mse", "cover"], "value"], expected, rtol=1e-3)
    by_replicate = np.std(np.mean(errors, axis=1), ddof=1) / np.sqrt(12)
    assert found.loc["bias", "mcse"] == pytest.approx(by_replicate, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"of": "mean", "at": 1}, "the time 1 lies outside the data's, 0.1 to 0.9"),
        ({"by": "arm", "group": "drug", "at": 0.5}, "make it a pandas Categorical"),
        ({"of": "effect", "at": 0.5}, "make it a pandas Categorical"),
        ({"by": "Arm", "group": "drug", "at": 0.5}, "no covariate Arm"),
    ],
)
@pytest.mark.slow
def test_a_truth_that_would_mislead_is_refused_before_any_fit(write, run, settings, words):
    write(
        "worded.py",
        """
        from scenarios import TwoArms

        def trial(rng):
            drawn = TwoArms(n_subjects=8, jitter=0).simulate(rng)
            arms = np.array(["placebo", "drug"])[drawn.observations["arm"]]
            return Dataset(drawn.observations.assign(arm=arms), drawn.truths)
        """,
    )
    keys = {"estimands": {"value": settings}, "methods": ["RI"], "output": "out"}
    with pytest.raises(UserError, match=words):
        benchmark.run(scenarios=["worded.trial"], **keys)
    assert not stored_rows("out")


def test_check_knows_tables(write, cli):
    write("mine.py", MINE + "def twice(data):\n    return pd.concat([row(data)] * 2)\n")
    assert cli("check", "mine.trial")[0] == cli("check", "mine.mean", "scenario=mine.trial")[0] == 0
    assert "the term slope 2 times" in cli("check", "mine.twice", "scenario=mine.trial")[1]
    assert "add scenario=NAME" in cli("check", "mine.mean")[1]
    assert (
        cli("check", "MMRM", "covariates=[arm]", "scenario=two_arms", "scenario.jitter=0")[0] == 0
    )


@pytest.mark.slow
def test_an_r_study_with_brooms_names(write, tmp_path):
    need_r()
    write(
        "trial.R",
        "trial <- function(n = 9) list(data = data.frame(time = 1:n, y = rnorm(n)), b = 0)",
    )
    write(
        "ols.R",
        """
        ols <- function(data) {
          fit <- lm(y ~ time, data)
          ends <- confint(fit)
          data.frame(term = factor(rownames(ends)), estimate = coef(fit), std.error = NA,
                     conf.low = ends[, 1], conf.high = ends[, 2], statistic = 1)
        }
        """,
    )
    keys = {"estimands": {"b": {"term": "time"}}, "figures": None, "jobs": 1, "replicates": 3}
    results = benchmark.run(scenarios=["trial.R"], methods=["ols.R"], progress=False, **keys)
    data = results.dataset(2).observations
    assert results.records["b_estimate"][1] == pytest.approx(np.polyfit(data.time, data.y, 1)[0])
    assert {"cover", "modelse"} & set(results.performance()["measure"]) == {"cover"}
    assert not results.records["n_warnings"].any()
