"""Methods say what they can do, and refusals name those that can."""

import re
from pathlib import Path

import pytest

import benchmark
from methods import Transformed
from methods.core.abilities import LACKS, refusal

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("need", ["covariate", "censoring", "predictions", "bands"])
def test_the_methods_that_a_refusal_names_are_able(need):
    for name in LACKS[need][1]:
        settings = {"covariates": ["dose"]} if need == "covariate" else {}
        assert benchmark.load_method(name, **settings).abilities.has(need, "dose"), name


def test_a_need_is_refused_only_if_no_method_meets_it():
    able = {name: benchmark.load_method(name).abilities for name in ("PL", "RI", "PL-Robust")}
    assert refusal(able, "censoring", "them") is None
    del able["PL-Robust"]
    assert refusal(able, "censoring", "them") == (
        "each of PL, RI fits them as if they had been measured: use a method such as PL-Robust"
    )


def test_a_transform_keeps_the_abilities():
    method = benchmark.load_method("PL-Robust", covariates=["arm"])
    found = Transformed(method, "log").abilities
    assert found.censoring and found.has("covariate", "arm") and not found.has("covariate", "sex")


def test_the_framework_never_asks_which_method_it_has():
    asks = r"(isinstance\(|__name__ [!=]=|__module__ [!=]=|\) [!=]=).*"
    asks += r"(PLRobust|MixedModel|VCMM|\bPL\b"
    asks += r"|lmm\.|FunctionMethod|TestingMethod|ClassMethod)"
    files = (ROOT / "benchmark").rglob("*.py")
    assert [file.name for file in files if re.search(asks, file.read_text("utf-8"))] == []
    assert re.search(asks, 'type(m).__name__ != "PLRobust"')
