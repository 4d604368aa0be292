import pytest
from tools import need_r

from benchmark.checking.command import check
from benchmark.config.catalogue import Catalogue


def failures(name, **settings):
    verdicts = list(check(None, name, settings, Catalogue()))
    assert len(verdicts) >= 5
    return {verdict.name: verdict.reason for verdict in verdicts if verdict.outcome == "FAILED"}


OF_TRIALS = ("ANCOVA", "GEE", "MMRM")
#: VCM has no random effects, so it estimates no subject's curve.
OTHERS = {"VCM", "Trapezoid", "MFPCA", *OF_TRIALS}


@pytest.mark.parametrize(
    "name", [*sorted(Catalogue().files("method").keys() - OTHERS), "contenders.Banded"]
)
@pytest.mark.slow
def test_sound_methods_pass(name):
    if name.startswith("R-"):
        need_r()
    assert failures(name) == {}


@pytest.mark.parametrize("name", OF_TRIALS)
def test_methods_for_trials_pass_on_a_trial(name):
    settings = {"covariates": ["arm"], "scenario": "two_arms", "scenario.jitter": 0}
    assert [each.outcome for each in check(None, name, settings, Catalogue())] == ["passed"] * 4


def test_multilevel_components_pass_on_clusters():
    assert failures("MFPCA", scenario="cages") == {}


def test_the_trapezoid_rule_only_fails_to_average_out_the_noise():
    assert list(failures("Trapezoid")) == ["error falls with more data"]


@pytest.mark.parametrize(
    ("name", "failed", "words"),
    [
        ("transposed", ["shapes"], "a row for each subject"),
        ("gives_nan", ["finite values"], "NaN"),
        ("unseeded", ["repeatability"], "unseeded randomness"),
        ("permuted", ["subject labels", "error falls with more data"], "sorted order"),
        ("by_appearance", ["row order"], "rows shuffled"),
        ("unit_interval", ["time units"], "assumes a range"),
        ("rounds", ["response units"], "unit of response"),
        ("zero", ["error falls with more data"], "its own subject"),
        ("IgnoresLevel", ["ordered bands"], "use level"),
    ],
)
def test_planted_faults_are_named(name, failed, words):
    found = failures(f"contenders.{name}")
    assert list(found) == failed and words in " ".join(found.values())


def test_the_command(cli):
    status, out, _ = cli("check", "contenders.Banded", "width=-1")
    assert status == 1 and "FAILED  ordered bands: a lower bound lies above" in out
    assert cli("check", "contenders.pooled")[0] == 0
    assert "Did you mean 'PL'?" in cli("check", "pl")[2]
    assert "Choose from: Di-95, Di-99, Di-Oracle." in cli("check", "Di")[2]
    assert "PACE-BIC" in cli("check", "PACE")[2]


FAULTY = """
def square_only(data, times):
    curves = pooled(data, times)
    return curves.T if curves.shape[0] == curves.shape[1] else curves

def by_text(data, times):
    return pooled(data.assign(subject=data.subject.astype(str)), times)

def by_number(data, times):
    return pooled(data.assign(subject=data.subject.astype(str).str.strip("id ").astype(int)), times)

KEPT = {}

def remembers(data, times):
    first = KEPT.setdefault("first", data.value.mean() / data.value.std())
    return pooled(data, times) + 1e-3 * first

class Wears(Banded):
    def band(self, times, level, simultaneous=False):
        self.width *= 1.00001 if simultaneous else 1
        return super().band(times, level)

def texts(rng):
    data = flat_lines(rng, n_subjects=30)
    frame = data.observations.assign(subject=data.observations.subject.map("S{}".format))
    return Dataset(frame.sort_values("subject"), data.truths)

def seeded(rng, n_subjects=10):
    return flat_lines(np.random.default_rng(0))

def unseeded(rng):
    return flat_lines(np.random.default_rng())

def turned(rng):
    data = flat_lines(rng, n_subjects=100)
    return Dataset(data.observations, {"curves": lambda t: data.truths["curves"](t).T})

def by_step(rng):
    frame = flat_lines(rng).observations
    return Dataset(frame, {"curves": lambda t: np.zeros((10, 1)) + np.arange(len(t))})

def no_trend(rng):
    data = flat_lines(rng)
    data.observations["value"] += 5 * data.observations["time"]
    return data

def correlation(estimate, truth):
    return np.corrcoef(estimate.ravel(), truth.ravel())[0, 1]

def wrong_axis(estimate, truth, times):
    return np.trapezoid((estimate - truth) ** 2, times, axis=0)

def running(estimate, seen=[]):
    seen.append(1)
    return len(seen)

class Careless(metrics.Bias):
    def summarise(self, scores, others):
        return metrics.Summary(scores.mean(), 0)
"""


@pytest.mark.parametrize(
    ("words", "failed"),
    [
        ("square_only", "as many times as subjects"),
        ("by_text", "subject labels"),
        ("by_number", "subject labels"),
        ("remembers", "no kept state"),
        ("Wears", "asking twice"),
        ("texts", "truths match the data"),
        ("seeded", "replicates differ"),
        ("unseeded", "repeatability"),
        ("turned", "shapes and finite values"),
        ("by_step", "truths at any times"),
        ("no_trend", "noise is centred"),
        ("correlation", "which way is better"),
        ("wrong_axis", "finite scores"),
        ("running", "repeatability"),
        ("Careless of=curves", "summary with failures"),
    ],
)
@pytest.mark.slow
def test_coincidences_kept_state_and_faulty_scenarios_and_metrics(cli, write, words, failed):
    write("mine.py", FAULTY)
    status, out, err = cli("check", *f"mine.{words}".split())
    assert status == 1 and f"FAILED  {failed}:" in out, out + err


@pytest.mark.parametrize(
    "name",
    [
        *Catalogue().files("scenario"),
        *Catalogue().files("metric"),
        "contenders.flat_lines",
        "contenders.largest_error",
    ],
)
@pytest.mark.slow
def test_sound_scenarios_and_metrics_pass(name):
    assert failures(name) == {}


def test_the_kind_can_be_stated(cli):
    assert "replicates differ" in cli("check", "scenario", "contenders.flat_lines", "spread=2")[1]


def test_a_true_mean_that_is_not_the_curves_average_draws_a_caution(cli, write):
    write(
        "mine.py",
        """
        def s(rng):
            data = flat_lines(rng)
            return Dataset(data.observations, {**data.truths, "mean": np.exp})
        """,
    )
    assert "caution mean matches the curves" in cli("check", "mine.s")[1]


def test_a_method_that_needs_covariates_is_checked_on_a_named_scenario(cli, write):
    status, _, err = cli("check", "RS", "covariates=[arm]")
    assert status == 2 and "scenario=two_arms" in err
    named = ["scenario=two_arms", "scenario.n_subjects=24"]
    status, out, _ = cli("check", "RS", "covariates=[arm]", *named)
    assert status == 0 and "passed  subject labels" in out
    write(
        "mine.py",
        """
        def by_position(data, times):
            arms = data.drop_duplicates("subject")["arm"].to_numpy()
            return np.outer(data.groupby("arm")["value"].median()[arms] + arms, times * 0 + 1)

        def test(data, rng):
            return float(data["arm"].iloc[:9].mean())
        """,
    )
    for name in ("mine.by_position", "mine.test"):
        status, out, _ = cli("check", name, *named, "scenario.treated=0.5")
        assert status == 1 and "FAILED  row order" in out
