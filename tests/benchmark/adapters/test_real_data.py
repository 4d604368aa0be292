"""A file as a scenario, read with the keys of `read`."""

import numpy as np
import pandas as pd
import pytest

from benchmark import RealData
from scenarios import TwoArms

FRAME = (
    TwoArms(n_subjects=20, effect=3, shape="constant")
    .simulate(np.random.default_rng(0))
    .observations
)


@pytest.mark.slow
def test_it_takes_the_readers_keys(cli):
    own = FRAME.set_axis(["Mouse", "Day", "Weight", "Arm"], axis=1).assign(Length=1.0, Site="A")
    pd.concat([own, own.assign(Site="B", Weight=99)]).to_csv("mice.csv", index=False)
    study = "scenarios=[benchmark.RealData] file=mice.csv methods=[RI] metrics=[held_out_rmse]"
    study += " replicates=2 ~figures output=out subject=Mouse time=Day where.Site=A"
    errors = []
    for keys in ("value=Weight covariates=[Arm] method.RI.covariates=[Arm]", "value=Day"):
        status, _, err = cli(*study.split(), *keys.split())
        errors.append(pd.read_csv("out/summary.csv").iloc[0] if status == 0 else err)
        study = study.replace("time=Day", "time=Weight")
    assert errors[0]["n_ok"] == 2 and errors[0]["value"] < 1
    assert errors[1]["value"] != errors[0]["value"]


def test_censored_values_are_shown_with_their_limit_and_never_scored(tmp_path):
    marked = FRAME["value"].round(3).astype(str).mask(FRAME["value"] < 1.5, "<1.5")
    FRAME.assign(value=marked).drop(columns="arm").to_csv(tmp_path / "low.csv", index=False)
    with pytest.raises(ValueError, match=r"(?s)censored=limit.*takes the same keys"):
        RealData(file=str(tmp_path / "low.csv"))
    scenario = RealData(file=str(tmp_path / "low.csv"), censored="limit")
    with pytest.warns(UserWarning, match=r"\d+ of \d+ hidden values are censored"):
        data = scenario.simulate(np.random.default_rng(0))
    assert data.held_out["value"].min() > 1.5 and data.observations["below_limit"].notna().any()
