"""A fit's covariance and components, whoever wrote the method; and outside predictions."""

import numpy as np
import pytest
from references import Reference
from tools import need_r

from benchmark import load_method
from methods import FitError, RMethod, Transformed, load_fit
from methods.adapters.python import ClassMethod

FRAME = Reference("slopes_3").frame
FRAME = FRAME.assign(time=10 * FRAME["time"] + 5)
GRID = np.linspace(FRAME["time"].min(), FRAME["time"].max(), 1001)
TIMES = np.array([12.0, 6, 9])
NEW = FRAME[FRAME["subject"] <= 4].assign(subject=lambda rows: rows["subject"] + 100)


@pytest.mark.parametrize(
    "name", ["PL", "PL-Avg", "PL-Robust", "RS", "M1", "Di-99", "IV", "FACE", "skfda-FPCA"]
)
def test_the_components_are_orthonormal_and_rebuild_the_fit(name, tmp_path):
    load_method(name).fit(FRAME).save(tmp_path / "fit.npz")
    fit = load_fit(tmp_path)
    functions, values = fit.eigenfunctions(GRID), fit.eigenvalues
    products = np.trapezoid(functions[:2, None] * functions[:2], GRID)
    np.testing.assert_allclose(products, np.eye(len(products)), atol=0.01)
    assert (np.diff(values) <= 0).all() and fit.noise_variance == fit.summary["sigma"] ** 2
    at = fit.eigenfunctions(TIMES)
    np.testing.assert_allclose(at.T * values @ at, fit.covariance(TIMES), atol=1e-6)
    np.testing.assert_allclose(fit.mean(TIMES) + fit.scores @ at, fit.curves(TIMES), atol=0.02)


def test_a_fit_without_a_covariance_says_so():
    fit = load_method("contenders.pooled").fit(FRAME)
    assert not fit.has_covariance and not fit.has_band("observations")
    with pytest.raises(FitError, match="no covariance"):
        fit.eigenfunctions(TIMES)


def test_a_new_observation_adds_the_noise_on_the_fitted_scale():
    fit = load_method("RS").fit(FRAME)
    error = (fit.band(TIMES, 0.9)[1] - fit.curves(TIMES)) / 1.644854
    expected = fit.curves(TIMES) + 1.644854 * np.sqrt(error**2 + fit.summary["sigma"] ** 2)
    np.testing.assert_allclose(fit.band(TIMES, 0.9, of="observations")[1], expected, atol=1e-6)
    logged = Transformed(load_method("RS"), "log").fit(FRAME.assign(value=np.exp(FRAME["value"])))
    upper = logged.band(TIMES, 0.9, of="observations")[1]
    np.testing.assert_allclose(np.log(upper), expected, atol=1e-5)


class Levels:
    """Each subject's average, with the covariance 2 + st. `predict` overwrites the fit."""

    noise_variance = 0.25

    def fit(self, data):
        self.means = data.groupby("subject")["value"].mean().to_numpy()
        return self

    predict = fit

    def curves(self, times):
        return np.outer(self.means, np.ones(len(times)))

    def band(self, times, level):
        return self.curves(times) - level, self.curves(times) + level

    def covariance(self, times):
        return 2 + np.outer(times, times)


class ByComponents(Levels):
    covariance, eigenvalues = None, (2, 1)

    def eigenfunctions(self, times):
        return np.array([np.ones_like(times), times])


FLAT = """
fits <- new.env()
flat <- function(data) function(times) outer(tapply(data$value, data$subject, mean), times^0)
parts <- function(data) list(
  curves = flat(data),
  band = function(times, level)
    list(upper = flat(data)(times) + level, lower = flat(data)(times) - level)
)
"""
IN_R = {
    "functions": """function(data, shift = 2) c(parts(data), list(
      predict = parts, noise_variance = 0.25,
      covariance = function(times) shift + outer(times, times),
      summary = list(curves = function() 0, n_fits = fits$n <- sum(fits$n, 1))))""",
    "values": """function(data, times, level) list(
      curves = flat(data)(times), lower = flat(data)(times) - level,
      upper = flat(data)(times) + level, predict = parts,
      eigenfunctions = rbind(1, times), eigenvalues = c(2, 1), noise_variance = 0.25)""",
}


@pytest.fixture(params=[Levels, ByComponents, *IN_R])
def outside(request, tmp_path):
    if request.param not in IN_R:
        return ClassMethod(request.param, {})
    need_r()
    (tmp_path / "mine.R").write_text(f"{FLAT}\nmethod <- {IN_R[request.param]}")
    return RMethod(tmp_path / "mine.R")


def test_an_outside_method_gives_one_thing_and_the_rest_follows(outside):
    fit, means = outside.fit(FRAME), FRAME.groupby("subject")["value"].mean().to_numpy()
    for times in (TIMES, TIMES[:2]):
        np.testing.assert_allclose(fit.covariance(times), 2 + np.outer(times, times))
    at = fit.eigenfunctions(TIMES)
    np.testing.assert_allclose(at.T * fit.eigenvalues @ at, 2 + np.outer(TIMES, TIMES))
    assert fit.eigenvalues.sum() == pytest.approx(np.trapezoid(2 + GRID**2, GRID), rel=1e-5)
    np.testing.assert_allclose((fit.mean(TIMES) + fit.scores @ at)[:, 0], means)
    upper = fit.band(TIMES, of="observations")[1][:, 0]
    np.testing.assert_allclose(upper, means + np.hypot(0.95, 1.959964 / 2), rtol=1e-6)

    new = fit.predict(NEW)
    assert outside.abilities.predictions and list(new.subjects) == [101, 102, 103, 104]
    np.testing.assert_allclose(new.band(TIMES, 0.5)[0][:, 0], means[:4] - 0.5)
    np.testing.assert_allclose(fit.curves(TIMES)[:, 0], means)
    if "n_fits" in fit.summary:  # all those requests took one fit
        assert (fit.summary["n_fits"], outside.fit(FRAME).summary["n_fits"]) == (1, 2)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"covariance": lambda self, t: np.outer(t, t + 1)}, "not symmetric"),
        ({"covariance": lambda self, t: t}, "a row and a column"),
        ({"eigenfunctions": lambda self, t: np.column_stack([t, t])}, "a row for each eigenvalue"),
        ({"eigenvalues": None}, "need their eigenvalues"),
    ],
)
def test_a_wrong_covariance_is_refused(parts, words):
    with pytest.raises(FitError, match=words):
        ClassMethod(type("Wrong", (ByComponents,), parts), {}).fit(FRAME).covariance(TIMES[:2])


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"bands": lambda self, times, level: None}, "bands is not used.*band"),
        ({"eigen_functions": lambda self, times: None}, "meant as eigenfunctions"),
        ({"covariance": np.eye(3)}, "not a function of times"),
        ({"noise_variance": [0.1, 0.2]}, "not one number"),
    ],
)
def test_a_part_that_would_be_passed_over_draws_a_warning(parts, words):
    with pytest.warns(UserWarning, match=words):
        required = {"fit": Levels.fit, "curves": Levels.curves}
        ClassMethod(type("Slip", (), required | parts), {}).fit(FRAME)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("noise", [0.25, np.array([0.25]), lambda self: 0.25])
def test_the_noise_variance_may_be_an_array_or_a_method(noise):
    parts = {"noise_variance": noise, "bandwidth": 2, "predicted": [], "covariates": []}
    assert ClassMethod(type("Own", (Levels,), parts), {}).fit(FRAME).noise_variance == 0.25
