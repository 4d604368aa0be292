"""What holds for every method with bands."""

import numpy as np
import pandas as pd
import pytest
from references import ELEVEN, Reference
from skfda import FDataGrid
from skfda.representation.irregular import FDataIrregular

from benchmark import load_method
from methods import FitError
from methods.core.observations import Observations

FRAME = Reference("onedim_3").frame
TIMES = np.linspace(0.05, 0.95, 7)
ORACLE = {"n_components": 2}


@pytest.fixture(scope="module", params=[*ELEVEN, "MM", "IV", "Naive-Bootstrap"])
def method(request):
    return load_method(request.param)


@pytest.fixture(scope="module")
def fit(method):
    return method.fit(FRAME, oracle=ORACLE)


def test_shapes_and_summary(fit):
    assert list(fit.subjects) == list(range(1, 21))
    assert fit.curves(TIMES).shape == (20, 7)
    assert fit.mean(TIMES).shape == (7,)
    assert {"n_components", "sigma", "converged"} <= set(fit.summary)
    assert all(np.isscalar(value) for value in fit.summary.values())


def test_bands_nest(fit):
    half, usual = fit.band(TIMES, level=0.5), fit.band(TIMES)
    joint = fit.band(TIMES, simultaneous=True)
    nested = [usual[0], half[0], fit.curves(TIMES), half[1], usual[1]]
    assert (np.diff(nested, axis=0) > 0).all()
    assert np.mean(joint[1] - joint[0]) >= np.mean(usual[1] - usual[0])


def test_row_order_and_labels_do_not_matter(method, fit):
    shuffled = FRAME.sample(frac=1, random_state=0)
    shuffled["subject"] = pd.Categorical(shuffled["subject"].map("s{:02}".format))
    other = method.fit(shuffled, oracle=ORACLE)
    assert list(other.subjects[:2]) == ["s01", "s02"]
    np.testing.assert_array_equal(other.curves(TIMES), fit.curves(TIMES))
    np.testing.assert_array_equal(other.band(TIMES), fit.band(TIMES))


@pytest.mark.parametrize(("time_unit", "value_unit"), [(3e7, 7e-9), (2e-6, 4e8)])
def test_units_do_not_matter(method, fit, time_unit, value_unit):
    converted = FRAME.assign(
        time=(FRAME["time"] + 50) * time_unit, value=(FRAME["value"] - 300) * value_unit
    )
    other, times = method.fit(converted, oracle=ORACLE), (TIMES + 50) * time_unit
    np.testing.assert_allclose(other.curves(times) / value_unit + 300, fit.curves(TIMES), atol=1e-5)
    band = np.array(other.band(times)) / value_unit + 300
    np.testing.assert_allclose(band, fit.band(TIMES), atol=1e-4)
    assert other.summary["sigma"] / value_unit == pytest.approx(fit.summary["sigma"], rel=1e-5)


def test_missing_values_are_left_out_and_counted(method, fit):
    gaps = pd.DataFrame({"subject": [3, 4], "time": [0.5, 7.0], "value": np.nan})
    other = method.fit(pd.concat([FRAME, gaps]), oracle=ORACLE)
    assert other.summary == fit.summary | {"n_missing": 2}


def test_single_observations_and_repeated_times(method):
    frame = FRAME[(FRAME["subject"] != 1) | (FRAME.index == 0)]
    frame = pd.concat([frame, FRAME.tail(15).assign(value=lambda rows: rows["value"] + 0.3)])
    fit = method.fit(frame, oracle=ORACLE)
    lower, upper = fit.band(TIMES)
    assert np.isfinite([lower, upper]).all()
    if getattr(method, "bands", None) != "naive":  # which ignores the error in the scores
        assert (upper - lower).mean(axis=1).argmax() == 0  # least is known about subject 1


def test_scikit_fda_in_and_out(method):
    irregular = FDataIrregular(
        start_indices=np.arange(0, 200, 10),
        points=FRAME[["time"]].to_numpy(),
        values=FRAME[["value"]].to_numpy(),
        sample_names=[f"s{i:02}" for i in range(20, 0, -1)],
    )
    grid = method.fit(irregular, oracle=ORACLE).to_fdatagrid(TIMES)
    assert isinstance(grid, FDataGrid)
    assert grid.sample_names[0] == "s01"
    same = method.fit(FRAME.assign(subject=21 - FRAME["subject"]), oracle=ORACLE)
    np.testing.assert_array_equal(grid.data_matrix[:, :, 0], same.curves(TIMES))


def test_sharing_a_data_set_changes_nothing(method, fit):
    data = Observations.read(FRAME)
    for neighbour in ("PACE-99", "Di-99"):
        load_method(neighbour).fit(data)
    np.testing.assert_array_equal(method.fit(data, oracle=ORACLE).band(TIMES), fit.band(TIMES))


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (FRAME.rename(columns={"time": "age"}), "one column each named subject, time and value"),
        (FRAME.head(0), "no row with a value"),
        (FRAME.head(20), "at least 3 subjects"),
        (FRAME.drop_duplicates("subject"), "two different times"),
        (FRAME.assign(value=1.0), "every value is the same"),
        (FRAME.assign(value=FRAME["value"].astype(str)), "convert it to numbers"),
        (FRAME.assign(time=FRAME["time"].where(FRAME.index != 5)), "no subject or no time"),
        (FRAME.assign(value=FRAME["value"].where(FRAME.index != 5, np.inf)), "infinite"),
        (FRAME.to_numpy(), "must be a DataFrame"),
    ],
)
def test_unusable_data_are_refused_in_words(method, frame, cause):
    with pytest.raises(FitError, match=cause):
        method.fit(frame, oracle=ORACLE)


@pytest.mark.parametrize("name", ["PACE-Oracle", "Di-Oracle"])
def test_an_oracle_must_be_told(name):
    with pytest.raises(FitError, match="true n_components"):
        load_method(name).fit(FRAME)
    assert load_method(name, n_components=1).fit(FRAME).summary["n_components"] == 1


def test_bad_requests_to_a_fit(fit):
    with pytest.raises(ValueError, match="level must be"):
        fit.band(TIMES, level=95)
    with pytest.raises(ValueError, match="finite numbers"):
        fit.curves([0.5, np.nan])
    with pytest.raises(ValueError, match="only curves"):
        fit.evaluate("curve", TIMES)


def on_a_schedule(n_visits):
    frame = FRAME.groupby("subject").head(n_visits)
    return frame.assign(time=frame.groupby("subject").cumcount().astype(float))


def test_rounding_of_scheduled_times_does_not_matter(method):
    frame, times = on_a_schedule(5), np.arange(5.0)
    baseline = 4.1 * frame["subject"]
    rounded = frame.assign(time=(0.1 * frame["time"] + 1 + baseline) - baseline)
    assert rounded["time"].nunique() > 5
    exact, other = (method.fit(data, oracle=ORACLE) for data in (frame, rounded))
    np.testing.assert_allclose(other.curves(0.1 * times + 1), exact.curves(times), atol=1e-5)


@pytest.mark.parametrize("name", ["PL", "RS", "PACE-99", "Di-99"])
def test_two_waves_are_refused_by_all_but_ri(name):
    with pytest.raises(FitError, match=r"distinct times.* RI"):
        load_method(name).fit(on_a_schedule(2))
    assert load_method("RI").fit(on_a_schedule(2)).summary["converged"]
