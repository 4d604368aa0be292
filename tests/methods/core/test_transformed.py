"""A fit to a transformed response is the fit to the transformed data, in the user's units."""

import numpy as np
import pytest
from references import Reference
from scipy.special import expit

from benchmark import load_method
from methods import FitError, Transformed, load_fit

FRAME = Reference("slopes_3").frame
TIMES = np.array([0.05, 0.333, 0.9])
BACK = {
    "log": ((), np.exp),
    "sqrt": ([-2], lambda values: values**2 - 2),
    "logit": ([10, 40], lambda values: 10 + 30 * expit(values)),
}


@pytest.mark.parametrize("transform", BACK)
@pytest.mark.parametrize("name", ["PL", "RS", "PACE-95", "M2", "contenders.Banded"])
def test_curves_and_bands_come_back_and_are_saved(tmp_path, name, transform):
    bounds, back = BACK[transform]
    frame = FRAME.assign(value=FRAME["value"] + 20 * (transform == "sqrt"))
    own = frame.assign(value=back(frame["value"]))
    plain = load_method(name).fit(frame, np.random.default_rng(1))
    fit = Transformed(load_method(name), transform, bounds).fit(own, np.random.default_rng(1))
    fit.save(tmp_path / "fit.npz")
    for each in (fit, load_fit(tmp_path)):
        assert each.summary["transform"].startswith(transform)
        np.testing.assert_allclose(each.curves(TIMES), back(plain.curves(TIMES)), rtol=1e-5)
        np.testing.assert_allclose(each.data.value, own.sort_values(["subject", "time"])["value"])
        if plain.has_band():
            expected = back(np.array(plain.band(TIMES)))
            np.testing.assert_allclose(each.band(TIMES), expected, rtol=1e-5)


def test_slopes_quantities_and_new_subjects_are_in_the_users_units(tmp_path):
    own = FRAME.assign(value=np.exp(FRAME["value"]))
    Transformed(load_method("PL"), "log").fit(own).save(tmp_path / "fit.npz")
    fit = load_fit(tmp_path)
    slopes = (fit.curves(TIMES + 1e-5) - fit.curves(TIMES - 1e-5)) / 2e-5
    np.testing.assert_allclose(fit.evaluate("derivatives", TIMES), slopes, rtol=1e-5)
    lower, upper = fit.band(TIMES, of="derivatives")
    assert ((lower < slopes) & (slopes < upper)).all()
    first = fit.quantity(lambda curves: curves[0, 0], times=TIMES)
    band = np.array(fit.band(TIMES))[:, 0, 0]
    np.testing.assert_allclose([first.lower, first.upper], band, rtol=1e-4)
    twin = fit.predict(own[own["subject"] == fit.subjects[3]].assign(subject="new"))
    np.testing.assert_allclose(twin.curves(TIMES), fit.curves(TIMES)[[3]])


def test_values_that_cannot_be_transformed_are_refused_with_bounds_that_can():
    with pytest.raises(FitError, match=r"bounds=\[") as caught:
        Transformed(load_method("RS"), "log").fit(FRAME)
    low = float(str(caught.value).partition("[")[2].partition("]")[0])
    assert Transformed(load_method("RS"), "log", [low]).fit(FRAME).curves(TIMES).min() > low
    with pytest.raises(ValueError, match="lower and an upper bound"):
        Transformed(load_method("RS"), "logit")


def test_a_rate_of_growth_is_in_the_users_units():
    method, sizes = load_method("ODE", smoothing=1.0), np.array([0.5, 1, 2])
    fit = Transformed(method, "log").fit(FRAME.assign(value=np.exp(FRAME["value"])))
    expected = sizes * method.fit(FRAME).evaluate("gradient", np.log(sizes))
    np.testing.assert_allclose(fit.evaluate("gradient", sizes), expected, rtol=1e-4)
