"""Outside methods are asked what the docs promise, and their answers are read as they meant."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from contenders import pooled
from hypothesis import given, settings
from hypothesis import strategies as st
from references import Reference
from tools import need_r

import benchmark
from methods import Fit, FitError, Method, WithBand
from methods.adapters.python import FunctionMethod

FRAME, TIMES = Reference("slopes_3").frame, np.array([0.2, 0.5, 0.7])


def same_as(results, name, twin, columns=("mise",)):
    records = results.records.set_index("method")
    assert not records["failed"].any(), records["error"].max()
    for column in columns:
        np.testing.assert_allclose(records.loc[name, column], records.loc[twin, column], rtol=1e-9)


def test_with_as_many_subjects_as_times_the_grid_is_still_even(run, write):
    write(
        "mine.py",
        """
        def stepped(data, times):
            return pooled(data, times[0] + (times[1] - times[0]) * np.arange(len(times)))
        """,
    )
    results = run(methods=["mine.stepped", "contenders.pooled"], n_subjects=100)
    same_as(results, "mine.stepped", "contenders.pooled")


@pytest.mark.slow
def test_and_so_it_is_for_r(run, write):
    need_r()
    line = "f <- function(data, times) outer(tapply(data$value, data$subject, mean), {}, '+')"
    write("stepped.R", line.format("times[1] + (times[2] - times[1]) * (seq_along(times) - 1)"))
    write("plain.R", line.format("times"))
    write("turned.R", "f <- function(data, times) unname(outer(times, 1:nlevels(data$subject)))")
    same_as(run(methods=["stepped.R", "plain.R"], n_times=20), "stepped.R", "plain.R")
    assert all(
        "transposed" in error for error in run(methods=["turned.R"], n_times=20).records.error
    )


LABELLED = """
class Labelled(Banded):
    def frame(self, values):
        by_subject = pd.DataFrame(values, np.unique(self.data.subject))
        return by_subject.loc[self.data.sort_values("time").subject.unique()]

    def curves(self, times):
        return self.frame(pooled(self.data, times))

    def band(self, times, level):
        reach = self.data["value"].std() * level / 2
        return self.curves(times) - reach, self.curves(times) + reach

def as_text(data, times):
    return pd.DataFrame(pooled(data, times), np.unique(data.subject).astype(str)).sort_index()

class Turned(Banded):
    def band(self, times, level):
        return [bound.T for bound in super().band(times, level)]

class Reversed(Banded):
    def band(self, times, level):
        return super().band(times, level)[::-1]

class Late(Banded):
    def band(self, times, level):
        raise KeyError("width")
"""


def test_a_labelled_band_is_aligned_like_its_curves(run, write):
    write("mine.py", LABELLED)
    half = {"contenders.Banded": {"width": 0.5}}
    results = run(methods=["mine.Labelled", "contenders.Banded"], method=half)
    same_as(results, "mine.Labelled", "contenders.Banded", ["mise", "coverage"])


def test_whole_numbers_are_matched_with_their_text(run, write):
    write("mine.py", LABELLED)
    same_as(run(methods=["mine.as_text", "contenders.pooled"]), "mine.as_text", "contenders.pooled")


@pytest.mark.parametrize(
    ("name", "words"),
    [("Turned", "must have shape"), ("Reversed", "lower bound above"), ("Late", "KeyError")],
)
@pytest.mark.slow
def test_fit_refuses_the_band_that_a_study_refuses(run, cli, write, name, words):
    write("mine.py", LABELLED)
    FRAME.to_csv("data.csv", index=False)
    status, _, err = cli("fit", "data.csv", f"method=mine.{name}", "output=fit", "figures=false")
    assert status == 2 and words in err and not Path("fit/curves.csv").exists()
    assert all(words in error for error in run(methods=[f"mine.{name}"]).records["error"])


class Answering(Method):
    """Gives `pooled`'s curves, and a band about them, in the form that `dress` makes."""

    def __init__(self, dress):
        self.dress = dress

    def estimate(self, data, rng, oracle):
        def curves(times, shift=0):
            frame = pd.DataFrame(pooled(data.to_frame(), times) + shift, data.subjects, times)
            return self.dress(frame)

        band = WithBand(curves, lambda times, level: (curves(times, -1), curves(times, 1)))
        return Fit(data.subjects, {"curves": band})


LABELS = st.sampled_from([lambda s: s, lambda s: 7 * s - 30, "S{}".format, str, lambda s: s / 2])
NAMES = st.sampled_from([lambda s: s, str, "subject{}".format])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(LABELS, NAMES, st.integers(0, 99), st.sampled_from([3, FRAME["subject"].nunique()]))
def test_any_order_of_labelled_rows_and_columns_is_undone(label, name, seed, n_times):
    def dress(frame):
        rng = np.random.default_rng(seed)
        shuffled = frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]
        return shuffled.rename(index=name)

    frame = FRAME.assign(subject=FRAME["subject"].map(label))
    times = np.random.default_rng(seed).permutation(np.linspace(0.1, 0.9, n_times))
    fit, expected = Answering(dress).fit(frame), pooled(frame, times)
    np.testing.assert_allclose(fit.curves(times), expected)
    np.testing.assert_allclose(fit.band(times), [expected - 1, expected + 1])


@pytest.mark.parametrize(
    ("dress", "words"),
    [
        (lambda f: f.rename(index=lambda s: chr(200 - s)), "label the rows by subject"),
        (lambda f: f.reset_index(drop=True).iloc[::-1], "label the rows by subject"),
        (lambda f: f.iloc[[0, *range(len(f) - 1)]], "label the rows by subject"),
        (lambda f: np.ma.masked_greater(f.to_numpy(), 0), "non-finite"),
        (lambda f: f.to_numpy() + 1j, "real numbers"),
        (lambda f: None, "real numbers"),
    ],
)
def test_an_answer_that_cannot_be_read_is_refused(dress, words):
    with pytest.raises(FitError, match=words):
        Answering(dress).fit(FRAME).curves(TIMES)


def test_labels_that_only_count_rows_leave_them_in_place():
    frame = FRAME.assign(subject=FRAME["subject"].map("S{}".format))
    for dress in (
        lambda f: f.reset_index(drop=True),
        lambda f: f.set_axis(np.arange(1, len(f) + 1)),
        lambda f: f.set_axis([0] * len(f)),
    ):
        np.testing.assert_allclose(Answering(dress).fit(frame).curves(TIMES), pooled(frame, TIMES))


def test_r_aligns_its_band_and_gets_missing_text_as_na(write):
    need_r()
    write(
        "mine.R",
        """
        f <- function(data, times, level) {
          means <- tapply(data$value, paste0("subject", data$subject), mean)
          curves <- outer(means, 0 * times, "+")
          list(curves = curves, lower = curves - 1, upper = curves + 1,
               summary = list(missing = sum(is.na(data$arm))))
        }
        """,
    )
    frame = FRAME.assign(arm=["a", None, None, *["b"] * (len(FRAME) - 3)])
    fit, means = (
        benchmark.load_method("mine.R").fit(frame),
        FRAME.groupby("subject")["value"].mean(),
    )
    np.testing.assert_allclose(fit.band(TIMES)[1][:, 0], means + 1)
    assert fit.summary["missing"] == 2


def test_a_method_that_needs_even_times_is_named_by_fit(cli, write):
    write("mine.py", "def f(data, times): return pooled(data, np.linspace(0, 1, len(times)))")
    FRAME.to_csv("data.csv", index=False)
    assert "cannot be trusted" in cli("fit", "data.csv", "method=mine.f", "figures=false")[1]
    with pytest.warns(UserWarning, match="mine.f depend on which times"):
        benchmark.cross_validate(FRAME, ["mine.f", "contenders.pooled"])


COVARIATES = FRAME.assign(
    site=pd.Categorical(FRAME["subject"] % 3 + 1),
    dose=pd.Categorical.from_codes(FRAME["subject"] % 3, ["low", "mid", "high"], ordered=True),
    seen=pd.Timestamp("2020-03-01") + pd.to_timedelta(FRAME["subject"], "D"),
)


def test_covariates_keep_their_types(write):
    write("mine.py", "def f(data, times):\n    f.seen = data\n    return pooled(data, times)")
    method = benchmark.load_method("mine.f")
    method.fit(COVARIATES[::-1]).curves(TIMES)
    pd.testing.assert_frame_equal(method.function.seen, COVARIATES)
    with pytest.raises(FitError, match="site column holds category"):
        benchmark.load_method("VCMM", covariates=["site"]).fit(COVARIATES)


def test_covariates_keep_their_types_in_r(write):
    need_r()
    write(
        "mine.R",
        """
        f <- function(data, times) with(data, {
          text <- paste(is.factor(site), site[1], dose[1], max(dose), format(seen[1]))
          list(curves = matrix(0, nlevels(subject), length(times)), summary = list(text = text))
        })
        """,
    )
    fit = benchmark.load_method("mine.R").fit(COVARIATES)
    fit.curves(TIMES)
    assert fit.summary["text"] == "TRUE 2 mid high 2020-03-02"


def test_a_level_is_never_mistaken(run, write):
    write(
        "mine.py",
        """
        def told(lower, level=0.95):
            return np.ma.masked_greater([level, 5], 1)

        class Alpha(Banded):
            def band(self, times, alpha=0.05):
                return super().band(times, 1 - alpha)
        """,
    )
    records = run(
        methods=["contenders.Banded", "mine.Alpha"], metrics=["mine.told"], level=0.8
    ).records
    assert set(records["mine_told"][::2]) == {0.8} and "not alpha" in records["error"][1]


def test_a_function_is_not_called_again_for_the_same_times():
    calls = []

    def counted(data, times):
        calls.append(len(times))
        return pooled(data, times)

    fit = FunctionMethod(counted, {}, False).fit(FRAME)
    fit.curves(TIMES)[:] = 0
    np.testing.assert_allclose(fit.curves(TIMES), pooled(FRAME, TIMES))
    np.testing.assert_allclose(fit.mean(TIMES), pooled(FRAME, TIMES).mean(axis=0))
    np.testing.assert_allclose(fit.curves(TIMES[:2]), pooled(FRAME, TIMES[:2]))
    assert calls == [3, 2]
