"""FACE against the R package face, and PACE's components against fdapace's."""

import json

import numpy as np
import pytest
from references import HERE, Reference

from benchmark import load_method

NAMES = sorted(file.stem for file in (HERE / "components").glob("*.json"))


def case(name):
    theirs = json.loads((HERE / "components" / f"{name}.json").read_text())
    return Reference(name).frame, np.array(theirs["times"]), theirs


def assert_close(ours, theirs):
    """To 10⁻⁴ of the largest value."""
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-4 * np.abs(theirs).max())


@pytest.mark.parametrize("name", NAMES)
def test_face(name):
    frame, times, theirs = case(name)
    fit, r = load_method("FACE").fit(frame), theirs["face"]
    assert fit.summary["log_lambda"] == r["log_lambda"]
    assert_close(fit.noise_variance, r["sigma2"])
    for estimate in ("mean", "covariance", "curves"):
        assert_close(getattr(fit, estimate)(times), r[estimate])
    assert_close((fit.band(times)[1] - fit.curves(times)) / 1.959964, r["se"])


@pytest.mark.parametrize("name", NAMES)
def test_its_second_step(name):
    frame, times, theirs = case(name)
    fit, r = load_method("FACE", two_step=True).fit(frame), theirs["face_two_step"]
    assert fit.summary["log_lambda"] == r["log_lambda"]
    assert_close(fit.noise_variance, r["sigma2"])
    assert_close(fit.covariance(times), r["covariance"])


@pytest.mark.parametrize("name", NAMES)
def test_paces_components(name):
    frame, times, theirs = case(name)
    fit, r = load_method("PACE-99").fit(frame), theirs["fdapace"]
    assert_close(fit.eigenvalues, np.atleast_1d(r["eigenvalues"]))
    assert_close(fit.covariance(times), r["covariance"])
    functions = np.atleast_2d(r["eigenfunctions"])
    signs = np.sign((fit.eigenfunctions(times) * functions).sum(axis=1))
    assert_close(signs[:, None] * fit.eigenfunctions(times), functions)
    assert_close(signs * fit.scores, np.reshape(r["scores"], (-1, len(signs))))


def test_rs_floor_is_reported_and_a_relative_one_holds_in_any_units():
    frame, times, _ = case("onedim_1")
    small = frame.assign(value=frame["value"] * 1e-4)
    assert load_method("FACE").fit(small).summary["zero_noise"]
    method = load_method("FACE-2", noise_floor=0.01)
    assert_close(1e4 * method.fit(small).curves(times), method.fit(frame).curves(times))
