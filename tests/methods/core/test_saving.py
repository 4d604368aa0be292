"""New subjects, saved fits, and quantities from draws."""

import json
from pathlib import Path

import numpy as np
import pytest
from references import Reference

import scenarios
from benchmark import load_method
from methods import ExtrapolationWarning, FitError, load_fit

FIXTURES = Path(__file__).resolve().parents[2] / "stored"
FRAME = Reference("slopes_3").frame
FRAME = FRAME.assign(subject=FRAME["subject"].map("é{:02}".format), arm=FRAME["subject"] % 2)
TIMES = np.array([0.05, 0.333, 0.9])
KINDS = {
    "PL": {"n_draws": 50},
    "PL-Avg": {},
    "PL-Robust": {},
    "RS": {},
    "PACE-95": {},
    "Di-99": {"noise_floor": 0.01},
    "IV": {"n_resamples": 5},
    "skfda-FPCA": {},
    "M3": {"group": "arm"},
    "VCMM": {"random": ["time"], "n_basis": "all"},
    "ODE": {"smoothing": 1.0},
}


def outputs(fit):
    return np.array([fit.curves(TIMES), *(fit.band(TIMES) if fit.has_band() else ())])


@pytest.mark.parametrize("name", KINDS)
def test_a_saved_fit_gives_the_same_curves_and_predicts_new_subjects(name, tmp_path):
    frame = FRAME.round({"time": 2})
    fit = load_method(name, **KINDS[name]).fit(frame)
    fit.save(tmp_path / "fit.npz")
    loaded, close = load_fit(tmp_path), {"atol": 5e-3 if name == "ODE" else 1e-8}
    assert loaded.summary == fit.summary and list(loaded.subjects) == list(fit.subjects)
    np.testing.assert_allclose(outputs(loaded), outputs(fit), **close)
    np.testing.assert_allclose(loaded.mean(TIMES), fit.mean(TIMES), **close)
    twin = loaded.predict(frame.query("subject == 'é04'").assign(subject="new"))
    assert list(twin.subjects) == ["new"]
    np.testing.assert_allclose(twin.curves(TIMES), fit.curves(TIMES)[[3]], **close)


@pytest.mark.parametrize("file", sorted(FIXTURES.glob("fits-*/*.npz")), ids=lambda file: file.stem)
def test_a_fit_saved_by_an_earlier_version_opens_whole(file):
    expected = json.loads((file.parent / "expected.json").read_text())[file.stem]
    np.testing.assert_allclose(outputs(load_fit(file))[:, :2], expected, atol=1e-4)


def test_a_saved_comparison_of_groups_opens_whole():
    fit = load_fit(FIXTURES / "fits-2/groups/fit.npz")
    expected = json.loads((FIXTURES / "fits-2/groups/expected.json").read_text())
    np.testing.assert_allclose(compared(fit), expected, atol=1e-4)


def compared(fit):
    with pytest.warns(ExtrapolationWarning):
        new = fit.predict(FRAME.query("subject >= 'é17'")).curves(TIMES)
    band = np.ravel(fit.band(TIMES, of="coefficients"))
    return [fit.test("arm").p_value, *band, *new.ravel(), *fit.curves(TIMES)[0]]


def test_an_outside_methods_fit_is_saved_as_a_table(tmp_path):
    fit = load_method("contenders.Banded").fit(FRAME)
    fit.save(tmp_path / "fit.npz")
    loaded = load_fit(tmp_path)
    np.testing.assert_allclose(outputs(loaded), outputs(fit))
    with pytest.raises(FitError, match="fit again"):
        loaded.predict(FRAME)
    with pytest.raises(FitError, match="only the pointwise 95% band"):
        loaded.band(TIMES, 0.5)


def test_damaged_newer_and_pickled_files_are_refused(tmp_path):
    file = tmp_path / "fit.npz"
    load_method("RI").fit(FRAME).save(file)
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(FitError, match="damaged"):
        load_fit(file)
    np.savez(file, content=np.frombuffer(b'{"format_version": 99}', np.uint8))
    with pytest.raises(FitError, match="newer"):
        load_fit(file)
    np.savez(file, content=np.array([{}], dtype=object))
    with pytest.raises(FitError, match="not a saved fit"):
        load_fit(file)


def test_intervals_for_a_quantity_cover_its_true_value():
    process = scenarios.RandomSlopes(n_subjects=60, n_obs=5, sigma=0.3, sigma_u=1, rho=0)

    def measures(curves):
        change = curves[:, 1] - curves[:, 0]
        return np.append(change, np.mean(change > 1.4))

    covered = []
    for seed in range(25):
        data, ends = process.simulate(np.random.default_rng(seed)), np.array([0.1, 0.9])
        found = load_method("PL", n_draws=300).fit(data.observations).quantity(measures, ends)
        truth = measures(data.truths["curves"](ends))
        covered.append((found.lower <= truth) & (truth <= found.upper))
    assert np.mean(covered, axis=0)[:-1].mean() == pytest.approx(0.95, abs=0.025)
    assert np.sum(covered, axis=0)[-1] >= 21  # a binomial (25, 0.95) is lower once in 140
