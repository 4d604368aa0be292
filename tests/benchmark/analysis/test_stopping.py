"""`target_mcse` never takes a lack of spread so far for precision."""

import pytest

MINE = """
    def uniform(data, rng):
        return rng.random()

    def never(data):
        return 0.5

    def constant(estimate):
        return 7.0

    def rare(estimate):
        return float(np.random.random() < 0.05)

    class NearlyAlways(Banded):
        def band(self, times, level):
            curves = self.curves(times)
            reach = np.full(curves.shape, 1e3)
            reach[0, : np.random.randint(3)] = 0
            return curves - reach, curves + reach
"""
STUDY = {"replicates": 10, "n_subjects": 4, "n_times": 20, "methods": ["contenders.subject_means"]}


@pytest.mark.slow
def test_a_size_is_not_zero_because_no_test_has_rejected_yet(run, write):
    write("mine.py", MINE)
    study = STUDY | {"methods": ["mine.uniform"], "metrics": ["rejection_rate"]}
    summary = run(**study, sigma=[0.1, 0.2, 0.3, 0.4], target_mcse=0.01).summary
    assert summary["n_ok"].between(200, 1000, "neither").all()
    assert summary["value"].tolist() == pytest.approx([0.05] * 4, abs=0.035)


@pytest.mark.parametrize(
    ("metric", "method", "least", "most"),
    [
        ("rejection_rate", "mine.never", 71, 120),  # a share stops once √2 / n meets the target
        ("failure_rate", "contenders.subject_means", 71, 120),
        ("coverage", "mine.NearlyAlways", 65, 120),
        ("mine.rare", "contenders.subject_means", 90, 300),
        ("mine.constant", "contenders.subject_means", 300, 300),
    ],
)
@pytest.mark.slow
def test_no_metric_stops_for_want_of_spread(run, write, metric, method, least, most):
    write("mine.py", MINE)
    study = STUDY | {"methods": [method], "metrics": [metric], "max_replicates": 300}
    assert least <= len(run(**study, target_mcse=0.02).records) <= most


def test_a_references_ratio_to_itself_holds_no_design_back(run):
    study = STUDY | {"metrics": ["relative_rmedise"], "reference": "contenders.subject_means"}
    assert len(run(**study, target_mcse=0.01).records) == 10


@pytest.mark.slow
def test_one_score_that_differs_a_little_is_no_spread(run, write):
    """As with the interval score of a fixed band, whose first miss may be slight."""
    write("mine.py", "def loss(estimate): return float(np.random.choice([1] * 8 + [1.001, 9]))")
    study = STUDY | {"metrics": ["mine.loss"], "max_replicates": 40}
    summary = run(**study, sigma=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6], target_mcse=0.02).summary
    assert summary["n_ok"].tolist() == [40] * 6


def test_a_metric_that_has_scored_nothing_yet_does_not_stop_its_design(run, write):
    write("mine.py", "def loss(estimate): return 1.0 if np.random.random() < 0.03 else None")
    study = STUDY | {"metrics": ["mine.loss"], "max_replicates": 30}
    records = run(**study, sigma=[0.1, 0.2, 0.3, 0.4], target_mcse=0.02).records
    assert len(records) == 4 * 30
