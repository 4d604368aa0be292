"""What a user's R code, settings and locale must not do to the link with R."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tools import ENVIRONMENT, finish, need_r, start, wait_for

from methods import RMethod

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
