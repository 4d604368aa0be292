"""What a user's R code, settings and locale must not do to the link with R."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import ENVIRONMENT, finish, need_r, start, wait_for

from benchmark import RScenario
from methods import MixedModel, RMethod

FRAME = pd.DataFrame(
    {"subject": np.repeat([1, 2, 3], 2), "time": [0, 1] * 3, "value": np.arange(6.0)}
)


@pytest.fixture
def answer(tmp_path):
    """The number that some R code gives, twice over, as a method's curves."""
    need_r()

    def answer(code, before="", frame=FRAME, **settings):
        file = tmp_path / "method.R"
        body = f"function(data, times, ...) matrix({{ {code} }}, 3, length(times))"
        file.write_text(f"{before}\n{body}\n", "utf-8")
        method = RMethod(str(file), **settings)
        (found,) = {method.fit(frame).curves(np.array([0.2, 0.5]))[0, 0] for _ in range(2)}
        return found

    return answer


def test_a_long_setting_arrives_whole(answer):
    code = "nchar(list(...)$text) + sum(list(...)$weights)"
    assert answer(code, text="é" * 30_000, weights=[0.25] * 8000) == 32_000


@pytest.mark.parametrize(
    ("code", "before"),
    [
        ("closeAllConnections(); 7", "closeAllConnections()"),
        ("closeAllConnections(); kept <<- file(tempfile(), 'w'); 7", ""),
        ("eval", "eval <- 7; file <- parse <- readBin <- function(...) stop('mine')"),
        ("7", "eval <- function(...) stop('mine')"),
        ("writeLines('a', tempfile()); unlink(tempdir(), TRUE); options(warn = 2); 7", ""),
        (
            "n <- nchar(Sys.getlocale('LC_CTYPE')); Sys.setlocale('LC_ALL', 'C'); n",
            "Sys.setlocale('LC_ALL', 'C.UTF-8')",
        ),
        ("n <- nchar(Sys.getenv('A')) + 6; Sys.setenv(A = 'long'); n", "Sys.setenv(A = 'a')"),
        ("sink(tempfile()); print(1); length(readLines(file('stdin'))) + 7", ""),
    ],
)
@pytest.mark.slow
def test_the_users_code_cannot_break_it(answer, code, before):
    assert answer(code, before) == 7


def test_levels_are_in_one_order_in_every_locale(answer):
    frame = FRAME.assign(arm=np.repeat(["b", "Z", "a"], 2))
    english = "Sys.setlocale('LC_COLLATE', 'C.UTF-8'); icuSetCollate(locale = 'en_US')"
    code = "stopifnot('a' < 'Z'); match('Z', levels(data$arm))"
    assert answer(code, english, frame) == 1


COLUMNS = """list(
  arm = factor(rep(c("placebo", "active", NA), 2), c("placebo", "unused", "active")),
  grade = factor(rep(c("low", "high", "mid"), 2), c("low", "mid", "high"), ordered = TRUE),
  dose = factor(rep(c(10, 5, 20), 2)), single = factor(rep("a", 6)),
  treated = rep(c(TRUE, FALSE), 3), seen = rep(c(TRUE, NA, FALSE), 2),
  age = c(1.5, NA, Inf, 4:6), count = c(1, 2, 3, 4, 5, 2^40),
  day = as.Date("2024-02-28") + c(0:4, NA),
  moment = as.POSIXct("2024-01-31 08:00", "America/New_York") + 3600 * c(0:4, NA)
)"""


def simulated_in_r(folder, columns):
    data = f"data.frame(subject = rep(1:3, each = 2), time = 0:1, value = 1:6, {columns})"
    (folder / "scenario.R").write_text(f"function() list(data = {data})")
    return RScenario(str(folder / "scenario.R")).simulate(np.random.default_rng(0)).observations


def test_a_factors_contrasts_are_not_lost_in_silence(tmp_path):
    need_r()
    with pytest.raises(Exception, match="the contrasts of arm cannot reach the methods"):
        simulated_in_r(tmp_path, "arm = C(gl(2, 3), contr.sum)")


def test_every_type_of_column_survives_a_round_trip(answer, tmp_path):
    frame = simulated_in_r(tmp_path, f'{COLUMNS}, site = c("b", NA, "a")')
    assert frame["arm"].cat.categories.tolist() == ["placebo", "unused", "active"]
    assert frame["grade"].cat.ordered and frame["treated"].dtype == bool
    assert frame["moment"].dt.hour[0] == 8 and frame["day"][1] == date(2024, 2, 29)
    sent = f'c({COLUMNS}, list(site = factor(rep(c("b", NA, "a"), 2))))'
    code = (
        f"sent <- {sent}; for (n in names(sent)) if (!identical(data[[n]], sent[[n]])) stop(n); 1"
    )
    assert answer(code, frame=frame) == 1


def test_pythons_own_types_reach_r_as_their_like(answer):
    frame = FRAME.assign(
        flag=np.array([True, None] * 3, object),
        number=np.array([2.5, None] * 3, object),
        whole=pd.array([2, None] * 3, "Int64"),
        wait=pd.to_timedelta([36, None] * 3, "h"),
        day=[date(2024, 2, 29), None] * 3,
        code=2**60 + np.arange(6),
    )
    code = """with(data, stopifnot(
      identical(flag[1:2], c(TRUE, NA)), identical(number[1:2], c(2.5, NA)),
      identical(whole[1:2], c(2, NA)), as.numeric(wait[1], units = "days") == 1.5,
      identical(day[1:2], as.Date(c("2024-02-29", NA))), nlevels(code) == 6
    )); 1"""
    assert answer(code, frame=frame) == 1


@pytest.mark.parametrize("offset", ["+05:30", "-05:00", "-00:30"])
def test_a_time_with_an_offset_shows_the_same_clock_in_r(answer, offset):
    frame = FRAME.assign(moment=pd.Timestamp(f"2024-01-31 08:15{offset}"))
    assert answer("as.numeric(format(data$moment[1], '%H%M'))", frame=frame) == 815


@pytest.mark.parametrize("zone", ["UTC+05:00", "GMT-1", "EST5"])
def test_a_time_with_an_offset_shows_the_same_clock_in_python(tmp_path, zone):
    need_r()
    frame = simulated_in_r(tmp_path, f"moment = as.POSIXct('2024-01-31 08:15', tz = '{zone}')")
    assert f"{frame['moment'][0]:%H:%M}" == "08:15"


def test_a_distant_date_reaches_r(answer):
    frame = FRAME.assign(ended=date(9999, 12, 31))
    assert answer("as.numeric(format(data$ended[1], '%Y%m%d'))", frame=frame) == 99991231


def test_an_effect_keeps_its_sign_whatever_the_levels_are_called(tmp_path):
    need_r()
    (tmp_path / "trial.R").write_text("""function() {
      arm <- factor(rep(c("placebo", "active"), each = 60), c("placebo", "active"))
      value <- (arm == "active") + rnorm(120, sd = 0.1)
      list(data = data.frame(subject = rep(1:30, each = 4), time = 1:4, value, arm))
    }""")
    frame = RScenario(str(tmp_path / "trial.R")).simulate(np.random.default_rng(0)).observations
    effect = MixedModel(covariates=["arm"]).fit(frame).evaluate("effect", [2.5])
    assert effect == pytest.approx(1, abs=0.1)


def test_a_column_that_cannot_cross_is_refused(tmp_path):
    need_r()
    with pytest.raises(ValueError, match="the column z of data must hold numbers"):
        simulated_in_r(tmp_path, "z = 1i")


@pytest.mark.parametrize("is_run_killed", [False, True])
@pytest.mark.slow
def test_a_killed_worker_leaves_no_temporary_folder(tmp_path, is_run_killed):
    need_r()
    (tmp_path / "slow.R").write_text(
        "function(data, times) { file.create('began'); Sys.sleep(300) }"
    )
    words = "scenarios=[random_intercept] sigma=0.5 n_obs=5 replicates=1 methods=[slow.R] ~figures"
    with tempfile.TemporaryDirectory() as scratch:
        limit = f"timeout={300 if is_run_killed else 2}"
        with start(tmp_path, *words.split(), limit, env=ENVIRONMENT | {"TMPDIR": scratch}) as run:
            wait_for((tmp_path / "began").exists)
            if is_run_killed:
                assert list(Path(scratch).glob("curvebench-*/*/Rtmp*"))
                run.kill()
            else:
                finish(run)
        assert wait_for(lambda: not list(Path(scratch).iterdir()), 30)
