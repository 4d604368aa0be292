"""What every method with a family must do, and the approximations behind PL-Robust's."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import expit, logsumexp

import benchmark
from methods import GEE, PL, FitError, MixedModel, Observations, PLRobust, load_fit
from methods.core.families import Family
from methods.core.predictive import quantile_residuals
from methods.errors import FamilyWarning
from methods.numerics.discrete import Counts, tilted
from methods.robust.observations.mixtures import CURVES, FAILURE, Mixtures
from scenarios import TwoArms

pytestmark = pytest.mark.filterwarnings("ignore::methods.errors.ConvergenceWarning")
TIMES = np.array([0.2, 0.5, 0.8])
FAMILIES = {
    "binomial": {"family": "binomial"},
    "trials": {"family": "binomial", "trials": 8},
    "poisson": {"family": "poisson"},
    "negative_binomial": {"family": "negative_binomial", "r": 2},
}


def simulated(name, n_subjects=60, **settings):
    scenario = TwoArms(n_subjects=n_subjects, n_obs=8, **FAMILIES[name], **settings)
    return scenario.simulate(np.random.default_rng(0))


def method_of(kind, name, **settings):
    settings |= {"family": FAMILIES[name]["family"], "covariates": ["arm"]}
    settings |= {"trials": "trials"} if name == "trials" else {}
    return benchmark.load_method(kind, **settings, **{"n_sweeps": 400} if kind[0] == "P" else {})


@pytest.mark.parametrize("count", [FAILURE, 0, 1, 1.3, 2, 7, 14, 32, 140, 5000])
def test_a_mixture_is_within_four_hundredths_of_its_likelihood(count):
    x = np.log(max(count, 1)) + np.linspace(-8, 8, 2001) / max(count, 1) ** 0.5
    exact = -np.logaddexp(0, x) if count == FAILURE else count * x - np.exp(x)
    first, end, mean, deviation = (each[0] for each in Mixtures.of(np.array([float(count)])))
    heights, centres, precisions = CURVES[first:end].T
    found = logsumexp(
        heights - precisions * ((x[:, None] - mean) / deviation - centres) ** 2 / 2, 1
    )
    errors = (found - exact)[exact > exact.max() + np.log(0.01)]
    assert np.ptp(errors) < 2 * 0.04


@pytest.mark.parametrize(
    "family, value", [("binomial", 3), ("poisson", 0), ("negative_binomial", 40)]
)
def test_a_value_under_a_normal_latent_one_is_what_quadrature_gives(family, value):
    own, values, sizes = Family(family), np.array([float(value)]), np.array([5.0])

    def moment(power):
        def density(eta):
            expected = sizes * own.inverse(np.array([eta]))
            return own.law(expected, sizes, 2.0).pmf(value)[0] * stats.norm.pdf(eta, 0.4, 1.2)

        return integrate.quad(lambda eta: eta**power * density(eta), -9, 9, points=[0, 2])[0]

    total, first, second = map(moment, range(3))
    found = tilted(Counts(*own.parts(values, sizes, 2.0)), np.array([0.4]), np.array([1.44]))[:, 0]
    found[0] += own.log_constants(values, sizes, 2.0)[0]
    expected = np.log(total), first / total, second / total - (first / total) ** 2
    np.testing.assert_allclose(found, expected, atol=3e-3)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("kind", ["PL-Robust", "RS"])
def test_a_fit_finds_the_truth_and_keeps_it(kind, name, tmp_path):
    data = simulated(name, 150, effect=1, shape="constant", curves="lines")
    frame, fit = data.observations, method_of(kind, name).fit(data.observations)
    lower, upper = fit.band(TIMES)
    truth, effect = data.truths["curves"](TIMES), fit.contrast("arm", 0.2, 0.8)
    assert ((lower <= truth) & (truth <= upper)).mean() > 0.85
    assert lower.min() > 0 and (upper.max() < 1 or name not in ("binomial", "trials"))
    assert abs(effect.estimate - 1) < 3 * effect.se < 1.5
    np.testing.assert_allclose(fit.mean(TIMES), fit.curves(TIMES).mean(axis=0), rtol=0.15)

    fit.save(tmp_path / "fit.npz")
    loaded = load_fit(tmp_path / "fit.npz")
    np.testing.assert_allclose(loaded.band(TIMES), (lower, upper))
    again = loaded.predict(frame.assign(subject=frame["subject"] + 1000))
    np.testing.assert_allclose(again.curves(TIMES), fit.curves(TIMES), rtol=1e-5)


@pytest.mark.parametrize("kind", ["PL-Robust", "RI", "GEE"])
def test_an_exposure_only_divides_the_rate(kind):
    frame = simulated("poisson", curves="lines").observations.assign(days=7)
    plain = method_of(kind, "negative_binomial").fit(frame)
    daily = method_of(kind, "negative_binomial", exposure="days").fit(frame)
    np.testing.assert_allclose(7 * daily.mean(TIMES), plain.mean(TIMES), rtol=0.02)


def test_the_probabilities_of_all_further_values_add_to_one():
    frame = simulated("trials").observations
    fit = method_of("RS", "trials").fit(frame)
    further = frame.iloc[[3] * 9].assign(value=range(9)).reset_index(drop=True)
    chances = np.exp(fit.log_probabilities(further))
    with pytest.raises(FitError, match="subject 999 was not fitted"):
        fit.log_probabilities(further.assign(subject=999))
    assert chances.sum() == pytest.approx(1, abs=1e-3)
    assert chances @ further["value"] == pytest.approx(fit.fitted_rows(further)[0], rel=0.05)


def test_quantile_residuals_are_normal_under_the_true_means():
    data = simulated("negative_binomial", n_subjects=300)
    seen = Observations.read(data.observations)
    means = data.truths["curves"](seen.time)[seen.subject, np.arange(len(seen.time))]
    for r, is_normal in ((2, True), (50, False)):
        summary = {"family": "negative_binomial", "r": r}
        residuals = quantile_residuals(summary, seen, means, np.random.default_rng(0))
        assert (stats.kstest(residuals, "norm").pvalue > 0.01) == is_normal


@pytest.mark.parametrize("name", ["binomial", "poisson"])
def test_an_arm_of_zeros_gets_finite_answers(name):
    frame = simulated(name, 30, curves="lines").observations
    frame["value"] *= 1 - frame["arm"]
    with pytest.warns(FamilyWarning, match="size comes from the prior"):
        fit = method_of("PL-Robust", name).fit(frame)
    effect = fit.contrast("arm", 0.5)
    assert -15 < effect.lower < effect.upper < -1 and fit.test("arm").p_value < 0.001
    with pytest.warns(FamilyWarning, match="never varies where arm is 1"):
        fit = method_of("RI", name).fit(frame)
    assert np.isfinite(fit.band(TIMES)).all()
    groups = fit.evaluate("group_means", TIMES)
    np.testing.assert_allclose(fit.mean(TIMES), groups.mean(axis=0))
    latent = stats.norm(
        fit.evaluate("coefficients", TIMES)[0, 0], abs(fit.population.loadings[0, 0])
    )
    expected = latent.expect(np.exp if name == "poisson" else expit, lb=-20, ub=20)
    assert groups[0, 0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("kind", ["PL-Robust", "RI"])
def test_a_mean_rate_that_rests_on_the_normal_tail_warns(kind):
    frame = simulated("poisson", 40, curves="lines").observations
    frame["value"] = (frame["value"] + 3) * (frame["subject"] % 5 < 2)
    with pytest.warns(FamilyWarning, match="mean rate is .* times the data's"):
        method_of(kind, "negative_binomial").fit(frame)


@pytest.mark.parametrize("kind", [PLRobust, MixedModel, GEE])
@pytest.mark.parametrize(
    "settings, value, message",
    [
        ({"family": "poisson"}, -1, "cannot be negative"),
        ({"family": "poisson"}, 0.5, "whole number"),
        ({"family": "poisson"}, 1e12, "transform=log"),
        ({"family": "binomial"}, 2, "0 or 1"),
        ({"family": "binomial", "trials": "n"}, 4, "outnumber n"),
        ({"family": "poisson", "exposure": "weeks"}, 1, "weeks"),
    ],
)
def test_values_that_the_family_cannot_have_are_refused(kind, settings, value, message):
    frame = simulated("binomial", 10).observations.assign(n=3)
    frame.loc[5, "value"] = value
    with pytest.raises(FitError, match=message):
        kind(**settings).fit(frame)


@pytest.mark.parametrize("kind", [PLRobust, MixedModel, GEE])
@pytest.mark.parametrize("value", [0, 1])
def test_a_response_that_never_varies_is_refused(kind, value):
    with pytest.raises(FitError, match=r"vari|same|equal"):
        kind(family="binomial").fit(simulated("binomial", 10).observations.assign(value=value))


@pytest.mark.parametrize("kind", ["PL-Robust", "RS"])
def test_overdispersion_under_poisson_warns(kind):
    scenario = TwoArms(n_subjects=60, n_obs=8, family="negative_binomial", r=0.5)
    with pytest.warns(FamilyWarning, match="Use family=negative_binomial"):
        method_of(kind, "poisson").fit(scenario.simulate(np.random.default_rng(0)).observations)


@pytest.mark.parametrize("name, cure", [("binomial", "binomial"), ("poisson", "negative_binomial")])
def test_a_gaussian_method_warns_and_keeps_its_numbers(name, cure):
    frame = simulated(name, 30).observations
    with pytest.warns(FamilyWarning, match=f"family={cure}"):
        fit = PL().fit(frame)
    shifted = PL().fit(frame.assign(value=frame["value"] + 0.5))
    np.testing.assert_allclose(fit.curves(TIMES) + 0.5, shifted.curves(TIMES), atol=1e-4)


def test_marginal_and_conditional_effects_are_separate_truths():
    data = simulated("binomial", 2500, effect=2, shape="constant")
    arms = data.observations.groupby("subject")["arm"].first().to_numpy()
    np.testing.assert_allclose(
        data.truths["curves"](TIMES), expit(data.truths["latent_curves"](TIMES))
    )
    means = pd.DataFrame(data.truths["curves"](TIMES)).groupby(arms).mean().to_numpy()
    marginal = np.diff(np.log(means / (1 - means)), axis=0)[0]
    np.testing.assert_allclose(data.truths["marginal_effect"](TIMES), marginal, atol=0.15)
    np.testing.assert_allclose(data.truths["effect"](TIMES), 2)
    assert (data.truths["marginal_effect"](TIMES) < 2).all()


@pytest.mark.filterwarnings("ignore:The model's mean rate")
def test_a_rate_among_zeros_lies_within_its_band():
    frame = simulated("poisson", 40).observations
    starts = np.random.default_rng(0).uniform(0.3, 1.4, 41)[frame["subject"]]
    frame["value"] = (frame["value"] + 40) * (frame["time"] > starts)
    fit, times = method_of("PL-Robust", "negative_binomial").fit(frame), np.linspace(0.02, 0.98, 9)
    assert (fit.curves(times) <= fit.band(times)[1]).all()
