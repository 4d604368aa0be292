import pytest
from tools import need_r

from benchmark import load_method
from benchmark.catalogue import Catalogue
from benchmark.check import check


def failures(name, **settings):
    verdicts = list(check(load_method(name, **settings)))
    assert len(verdicts) == 9
    return {verdict.name: verdict.reason for verdict in verdicts if verdict.outcome == "FAILED"}


# VCM has no random effects, so it estimates no subject's curve.
@pytest.mark.parametrize(
    "name", [*sorted(Catalogue().files("method").keys() - {"VCM"}), "contenders.Banded"]
)
def test_sound_methods_pass(name):
    if name.startswith("R-"):
        need_r()
    assert failures(name) == {}


@pytest.mark.parametrize(
    ("name", "failed", "words"),
    [
        ("transposed", ["shapes"], "a row for each subject"),
        ("gives_nan", ["finite values"], "NaN"),
        ("unseeded", ["repeatability"], "unseeded randomness"),
        ("permuted", ["subject labels", "error falls with more data"], "sorted order"),
        ("by_appearance", ["row order"], "rows shuffled"),
        ("unit_interval", ["time units"], "assumes a range"),
        ("rounds", ["response units"], "unit of response"),
        ("zero", ["error falls with more data"], "its own subject"),
        ("IgnoresLevel", ["ordered bands"], "use level"),
    ],
)
def test_planted_faults_are_named(name, failed, words):
    found = failures(f"contenders.{name}")
    assert list(found) == failed and words in " ".join(found.values())


def test_the_command(cli):
    status, out, _ = cli("check", "contenders.Banded", "width=-1")
    assert status == 1 and "FAILED  ordered bands: a lower bound lies above" in out
    assert cli("check", "contenders.pooled")[0] == 0
    assert "Did you mean 'PL'?" in cli("check", "pl")[2]
