"""Summaries and terms in the `fit` command."""

import numpy as np
import pandas as pd
import pytest

from methods import MMRM, load_fit
from scenarios import TwoArms

FRAME = (
    TwoArms(n_subjects=24, jitter=0, effect=1, leaving=0.1)
    .simulate(np.random.default_rng(0))
    .observations
)
FRAME = FRAME.assign(time=np.round(10 * FRAME["time"]), arm=np.array(["old", "new"])[FRAME["arm"]])
NUMBERS = ["estimate", "se", "lower", "upper"]


@pytest.fixture
def fit(cli, tmp_path):
    FRAME.to_csv(tmp_path / "data.csv", index=False)
    return lambda *keys: cli("fit", "data.csv", "covariates=[arm]", "output=out", "jobs=1", *keys)


@pytest.mark.slow
def test_subjects_and_groups_get_their_summaries(fit, tmp_path):
    asked = "summaries=[area,{high:{summary:time_to_threshold,threshold:2}}]"
    status, out, _ = fit("method=RS", asked, "contrasts=[5]", "level=0.9")
    assert status == 0 and "never reach the threshold" in out
    saved, table = load_fit("out"), pd.read_csv("out/summaries.csv").query("summary == 'area'")
    np.testing.assert_allclose(table[NUMBERS], saved.summarise("area", 0.9))
    assert list(table["extrapolated"]) == list(FRAME.groupby("subject")["time"].max() < 9)
    groups = pd.read_csv("out/group_summaries.csv", index_col=[0, 1]).loc["area"]
    expected = 8 * np.array(saved.contrast("arm", 1, 9, 0.9))
    np.testing.assert_allclose(groups.loc["arm: old less new"], expected)
    np.testing.assert_allclose(
        pd.read_csv("out/contrasts.csv")[NUMBERS].iloc[1], saved.contrast("arm", 5, level=0.9)
    )
    assert "figures/summaries.pdf" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_method_without_curves_gives_its_terms(fit):
    status, out, _ = fit("method=MMRM")
    assert status == 0 and "arm=old at 9" in out and "estimate_arm" not in out
    expected = MMRM(covariates=["arm"]).fit(FRAME).contrast("arm", 9)
    np.testing.assert_allclose(pd.read_csv("out/terms.csv")[NUMBERS].iloc[-1], expected)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["method=RS", "summaries=[aera]"], "Did you mean 'area'"),
        (["method=RS", "summaries={area:{end:12}}"], "outside the fitted times"),
        (["method=ANCOVA", "summaries=[area]"], "only a table of terms"),
    ],
)
def test_slips_are_refused(fit, keys, words):
    status, _, error = fit(*keys)
    assert status == 2 and words in error
