"""Subjects in clusters: what all the methods that take them share."""

from functools import cache

import numpy as np
import pytest

from methods import IV, MFPCA, FitError, MixedModel, Oracle, PLRobust, Transformed, load_fit
from methods.core.observations import Observations
from methods.errors import GroupWarning
from methods.two_step.moments import Moments
from scenarios import TwoArms

pytestmark = [
    pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning"),
    pytest.mark.xdist_group("clusters"),
]
TIMES = np.linspace(0.1, 0.9, 5)
NESTING = {"n_subjects": 150, "n_clusters": 30, "imbalance": 0.6, "cluster_sd": 0.6}
DATA = TwoArms(**NESTING).simulate(np.random.default_rng(0))
FRAME = DATA.observations
METHODS = {
    "PL-Robust": PLRobust(cluster="cluster", n_sweeps=400),
    "RS": MixedModel(random="slopes", cluster="cluster"),
    "MFPCA": MFPCA(),
}


@cache
def fit_of(name):
    return METHODS[name].fit(FRAME)


def error(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2))


def test_the_oracle_is_the_normal_conditional_law():
    fit = Oracle(cluster="cluster").fit(FRAME, oracle=DATA.truths)
    rows = FRAME[FRAME["cluster"] == 30]
    times, subject = rows["time"].to_numpy(), rows["subject"].to_numpy()
    at_visits, asked = DATA.truths["loadings"](times), DATA.truths["loadings"](TIMES)
    whole = at_visits[:, :2] @ at_visits[:, :2].T * (subject[:, None] == subject)
    whole += at_visits[:, 2:] @ at_visits[:, 2:].T + 0.04 * np.eye(len(times))
    for name, is_own in (("curves", subject == 150), ("cluster_curves", None)):
        own = asked[:, 2:] if is_own is None else asked
        cross = asked[:, 2:] @ at_visits[:, 2:].T
        if is_own is not None:
            cross += asked[:, :2] @ at_visits[:, :2].T * is_own
        gains = cross @ np.linalg.inv(whole)
        mean = DATA.truths["mean"](TIMES) + gains @ (rows["value"] - DATA.truths["mean"](times))
        half = 1.959964 * np.sqrt(np.diag(own @ own.T - gains @ cross.T))
        band = np.array(fit.band(TIMES, of=name))[:, -1]
        np.testing.assert_allclose(band, [mean - half, mean + half], atol=1e-6)


@pytest.mark.parametrize("name, count", [("PL-Robust", 30), ("MFPCA", 3000)])
def test_curves_at_both_levels_are_near_the_oracles(name, count):
    """Two steps need far more data for that."""
    sizes = {"n_subjects": 5 * count, "n_clusters": count}
    data = TwoArms(**NESTING | sizes).simulate(np.random.default_rng(0))
    fit = METHODS[name].fit(data.observations)
    oracle = Oracle(cluster="cluster").fit(data.observations, oracle=data.truths)
    assert fit.clusters.tolist() == list(range(1, count + 1))
    for each in ("curves", "cluster_curves"):
        own, least = (
            error(f.evaluate(each, TIMES), data.truths[each](TIMES)) for f in (fit, oracle)
        )
        assert own < 1.25 * least
    assert fit.summary["cluster_share"] == pytest.approx(oracle.summary["cluster_share"], abs=0.2)
    variances = np.diag(oracle.covariance(TIMES))
    np.testing.assert_allclose(np.diag(fit.covariance(TIMES)), variances, rtol=0.5)


@pytest.mark.parametrize("name", METHODS)
def test_a_new_subject_borrows_from_its_cluster_only_if_that_is_known(name):
    fit, first = fit_of(name), FRAME.groupby("subject").head(1)
    first = first.assign(subject=first["subject"] + 1000, cluster=first["cluster"] + 0.0)
    is_new = first["subject"].to_numpy() % 2 == 0
    mixed = first.assign(cluster=np.where(is_new, first["subject"], first["cluster"]))
    known, either = fit.predict(first), fit.predict(mixed)
    widths = [np.ptp(each.band(TIMES), axis=0).mean(axis=1) for each in (known, either)]
    assert widths[1][is_new].mean() > 1.1 * widths[0][is_new].mean()
    np.testing.assert_allclose(widths[1][~is_new], widths[0][~is_new], rtol=0.1)
    truth = DATA.truths["curves"](TIMES)[is_new]
    assert error(known.curves(TIMES)[is_new], truth) < error(either.curves(TIMES)[is_new], truth)
    np.testing.assert_allclose(fit.predict(FRAME).curves(TIMES), fit.curves(TIMES), atol=1e-9)
    with pytest.raises(FitError, match="no column cluster"):
        fit.predict(first.drop(columns="cluster"))


@pytest.mark.parametrize("name", METHODS)
def test_a_saved_fit_keeps_its_clusters(name, tmp_path):
    fit = fit_of(name)
    fit.save(tmp_path / "fit.npz")
    loaded = load_fit(tmp_path / "fit.npz")
    assert loaded.clusters.tolist() == fit.clusters.tolist()
    for each in ("curves", "cluster_curves"):
        np.testing.assert_allclose(loaded.band(TIMES, of=each), fit.band(TIMES, of=each))


def test_clusters_curves_are_taken_back_from_a_transform():
    fit = Transformed(METHODS["RS"], "log").fit(FRAME.assign(value=np.exp(FRAME["value"])))
    expected = np.exp(fit_of("RS").evaluate("cluster_curves", TIMES))
    np.testing.assert_allclose(fit.evaluate("cluster_curves", TIMES), expected, rtol=1e-4)
    assert len(fit.clusters) == 30


def test_the_covariance_between_subjects_is_the_clusters():
    data = TwoArms(**NESTING | {"n_subjects": 6000, "n_clusters": 2000, "jitter": 0, "n_obs": 8})
    data = data.simulate(np.random.default_rng(0))
    observed = Observations.read(data.observations)
    moments = Moments(observed, 6, "reml")
    surface = moments.between_subjects(observed.covariates["cluster"][observed.starts])
    truth = data.truths["cluster_loadings"](moments.grid)
    np.testing.assert_allclose(
        moments.margin @ surface @ moments.margin.T, truth @ truth.T, atol=0.1
    )


def test_the_bootstrap_resamples_whole_clusters():
    """With every subject entered four times, only the clusters say that nothing was gained."""
    copies = FRAME.loc[FRAME.index[FRAME["subject"] <= 50].repeat(4)]
    copies = copies.assign(cluster=copies["subject"])
    copies["subject"] = 4 * copies["subject"] + np.arange(len(copies)) % 4
    widths = [
        np.ptp(IV(cluster=cluster, bands="naive", noise_floor=0.05).fit(copies).band(TIMES), axis=0)
        for cluster in (None, "cluster")
    ]
    assert np.median(widths[1] / widths[0]) > 1.4


@pytest.mark.parametrize("family, more", [("binomial", {"trials": 8}), ("poisson", {})])
def test_clusters_of_a_family_have_probabilities_or_rates(family, more):
    data = TwoArms(**NESTING, family=family, **more).simulate(np.random.default_rng(0))
    sizes = dict.fromkeys(more, "trials")
    method = PLRobust(family=family, covariates="arm", cluster="cluster", n_sweeps=400, **sizes)
    fit, truth = method.fit(data.observations), data.truths["cluster_curves"](TIMES)
    lower, upper = fit.band(TIMES, of="cluster_curves")
    assert lower.min() > 0 and np.mean((lower < truth) & (truth < upper)) > 0.85
    assert error(np.log(fit.evaluate("cluster_curves", TIMES)), np.log(truth)) < np.log(truth).std()
    assert fit.test().p_value > 0.001


def test_an_effect_is_judged_by_clusters_only_if_they_were_assigned():
    found = {}
    for assigned in ("cluster", "subject"):
        nesting = {"n_clusters": 8, "cluster_sd": 1.5, "assigned": assigned}
        scenario = TwoArms(n_subjects=120, effect=0.5, shape="constant", **nesting)
        frame = scenario.simulate(np.random.default_rng(0)).observations
        found[assigned] = PLRobust(covariates="arm", cluster="cluster", n_sweeps=400).fit(frame)
    between, within = (each.contrast("arm", 0.1, 0.9) for each in found.values())
    assert between.se > 4 * within.se
    assert found["subject"].test().p_value < 0.001 < found["cluster"].test().p_value


def test_each_group_may_have_its_own_variance(tmp_path):
    data = TwoArms(n_subjects=200, treated=0.25, treated_sd=2.5).simulate(np.random.default_rng(0))
    alike, fit = (
        PLRobust(covariates="arm", variance_by=name, n_sweeps=400).fit(data.observations)
        for name in (None, "arm")
    )
    assert fit.summary["sd_ratio_1"] == pytest.approx(2.5, rel=0.2)
    widths = np.ptp(fit.band(TIMES, of="group_means"), axis=0).mean(axis=1)
    assert widths[1] / widths[0] == pytest.approx(2.5 * 3**0.5, rel=0.3)
    assert fit.contrast("arm", 0.5).se > 1.2 * alike.contrast("arm", 0.5).se
    fit.save(tmp_path / "fit.npz")
    np.testing.assert_allclose(load_fit(tmp_path / "fit.npz").band(TIMES), fit.band(TIMES))


def test_a_group_that_varies_more_has_a_higher_mean_rate():
    scenario = TwoArms(n_subjects=400, treated_sd=0.2, family="poisson")
    frame = scenario.simulate(np.random.default_rng(0)).observations
    fit = PLRobust(family="poisson", covariates="arm", variance_by="arm", n_sweeps=400).fit(frame)
    variances = ((1 + TIMES) / 2) ** 2 + (0.4 * np.sin(5 * TIMES)) ** 2
    gaps = -fit.evaluate("marginal_effect", TIMES) + fit.evaluate("effect", TIMES)
    assert gaps.mean() == pytest.approx(0.96 * variances.mean() / 2, rel=0.3)


MOVED = FRAME["cluster"].where(FRAME.index != 0, 2)
FAULTS = {
    r"subject 1 is in cluster 2 and in cluster 1.*subject=\[cluster,ID\]": MOVED,
    "cluster is missing for subject 3.*fill it in": FRAME["cluster"].where(FRAME["subject"] != 3),
    "every subject is in cluster A.*leave out cluster": "A",
    "only one subject.*leave out cluster": FRAME["subject"],
    "arm is . only in cluster.*two clusters at least": FRAME["arm"],
}


@pytest.mark.parametrize("message", FAULTS)
@pytest.mark.parametrize("kind", [PLRobust, MixedModel])
def test_clusters_that_cannot_be_used_are_refused(kind, message):
    with pytest.raises(FitError, match=message):
        kind(cluster="cluster", covariates=["arm"]).fit(FRAME.assign(cluster=FAULTS[message]))


@pytest.mark.parametrize(
    "kind, settings, message",
    [
        (PLRobust, {"cluster": ["a", "b"]}, "one column"),
        (PLRobust, {"cluster": "arm", "covariates": "arm"}, "cannot be the cluster too"),
        (PLRobust, {"variance_by": "arm"}, "one of the covariates"),
        (MixedModel, {"cluster": "cage", "family": "poisson"}, "use PL-Robust"),
    ],
)
def test_settings_that_cannot_be_used_are_refused(kind, settings, message):
    with pytest.raises(ValueError, match=message):
        kind(**settings)


def test_clusters_that_are_spelt_nearly_alike_draw_a_warning():
    labels = np.where(FRAME["subject"] == 150, "Pen ", "pen ") + FRAME["cluster"].astype(str)
    with pytest.warns(GroupWarning, match="'Pen 30' and 'pen 30'"):
        MixedModel(cluster="cluster").fit(FRAME.assign(cluster=labels))


def test_a_treatment_that_begins_later_in_one_cluster_is_refused():
    frame = FRAME.assign(arm=1 * ((FRAME["cluster"] == 30) & (FRAME["time"] > 0.1)))
    with pytest.raises(FitError, match="arm is 1 only in cluster 30"):
        MixedModel(cluster="cluster", covariates=["arm"]).fit(frame)


def test_very_few_clusters_draw_a_warning():
    frame = TwoArms(n_subjects=16, n_clusters=4, cluster_sd=1).simulate(np.random.default_rng(0))
    with pytest.warns(GroupWarning, match="only 4 clusters"):
        PLRobust(cluster="cluster", covariates="arm", n_sweeps=100).fit(frame.observations)


@pytest.mark.parametrize("kind, settings", [(int, {"categories": "site"}), ("category", {})])
def test_groups_that_are_coded_as_numbers_need_two_clusters_too(kind, settings):
    frame = FRAME.assign(site=FRAME["cluster"].clip(upper=3).astype(kind))
    with pytest.raises(FitError, match="site is 1 only in cluster 1"):
        PLRobust(cluster="cluster", covariates="site", **settings).fit(frame)
