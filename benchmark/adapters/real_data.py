"""A data file as a scenario: each replicate hides some of its observations."""

import hashlib
import pickle
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.doubts import as_command, merged
from benchmark.reading.options import Options
from benchmark.reading.reader import read
from methods.core.clusters import drawn_subjects
from scenarios import Dataset
from scenarios.checks import require_choice, require_number


@dataclass(frozen=True, kw_only=True)
class RealData(Options):
    """A scenario that subsamples a data file, and hides visits for the methods to predict.

    Score it with the metrics `held_out_rmse`, `held_out_coverage` and `held_out_interval_score`.
    Their Monte Carlo errors cover the random splitting, and not the sampling of the file's
    subjects. Every subject keeps a visit. A hidden visit outside the range of the remaining times
    is not scored, nor is one whose value is censored. The scenario also takes every key of
    `read`, such as `subject`, `covariates` and `censored`. Those are not factors.

    Attributes:
        file: The data file.
        folder: Where the file is, if its path does not say.
        hide: "random" hides visits of every subject, to be filled in. "later" hides the last visits
            of half the subjects, to be forecast.
        share: The share of such a subject's visits to hide.
        n_subjects: The most subjects to draw. By default all are used. With a `cluster`, whole
            clusters are drawn until they have so many.
        max_obs: The most visits to draw from each, before any is hidden. By default all.
    """

    FILE_SETTINGS = ("file", "folder")
    NOT_FACTORS = tuple(each.name for each in fields(Options))

    file: str
    folder: str | None = None
    hide: str = "random"
    share: float = 0.4
    n_subjects: int | None = None
    max_obs: int | None = None
    where: Any = None
    visits: Any = None

    def __post_init__(self) -> None:
        require_choice(self, "hide", ("random", "later"))
        require_number(self, "share", 0.01, 0.99)
        for name in ("n_subjects", "max_obs"):
            if getattr(self, name) is not None:
                require_number(self, name, 2, 10**7, whole=True)
        if not self._path.is_file():
            raise ValueError(f"there is no file {self._path}: give its folder, or set data_dir")
        counts = self._frame["subject"].value_counts().clip(upper=self.max_obs)
        if not self._n_hidden(counts.to_numpy()).any():
            raise ValueError("no subject has enough visits to hide that share: raise share")

    @property
    def _path(self) -> Path:
        return Path(self.folder or "").expanduser() / Path(str(self.file)).expanduser()

    @property
    def _frame(self) -> pd.DataFrame:
        return _read(self._path.resolve(), self._path.stat().st_mtime_ns, pickle.dumps(self._keys))

    @property
    def _keys(self) -> dict[str, Any]:
        """Those of the reader that were given."""
        given = {name: getattr(self, name) for name in self.NOT_FACTORS}
        return {name: value for name, value in given.items() if value not in (None, ())}

    def _n_hidden(self, counts: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(np.floor(self.share * counts + 0.5), counts - 1))

    def fingerprint(self) -> str:
        """Of the file and its keys, so that stored results are made again if either changes."""
        digest = hashlib.sha256(self._path.read_bytes()).hexdigest()
        return f"{self._path.name} {digest}{self._keys or ''}"

    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one split.

        Args:
            rng: The source of every random number.

        Returns:
            The visits that are shown, with the hidden ones as `held_out`. It has no truths.
        """
        frame = self._frame

        def random_ranks() -> pd.Series:
            draws = pd.Series(rng.random(len(frame)), frame.index)
            return draws.groupby(frame["subject"]).rank(method="first")

        cluster = None if self.cluster is None else str(self.cluster)
        subjects = drawn_subjects(frame, self.n_subjects, cluster, rng)
        frame = frame[frame["subject"].isin(subjects)]
        frame = frame[random_ranks() <= (self.max_obs or np.inf)]
        times = frame.groupby("subject")["time"]
        n_hidden = self._n_hidden(times.transform("size").to_numpy())
        if self.hide == "random":
            is_hidden = random_ranks() <= n_hidden
        else:  # repeats of a time go together
            is_hidden = times.rank(method="max", ascending=False) <= n_hidden
            is_hidden &= frame["subject"].isin(subjects[: len(subjects) // 2])
        shown, hidden = frame[~is_hidden], frame[is_hidden]
        hidden = hidden[hidden["time"].between(shown["time"].min(), shown["time"].max())]
        if hidden.empty:
            raise ValueError("this split hides no visit: raise share, n_subjects or max_obs")
        shown, hidden = shown.reset_index(drop=True), hidden.reset_index(drop=True)
        return Dataset(shown, {}, held_out=hidden, cluster=cluster)


@lru_cache(maxsize=32)
def _read(file: Path, modified: int, pickled_keys: bytes) -> pd.DataFrame:
    keys = pickle.loads(pickled_keys)
    spell = as_command(["read", str(file), "output=tidy.csv"], {})
    try:
        reading = read(file, Options(**keys), lambda more: spell(merged(keys, more)))
    except UserError as error:
        raise ValueError(f"{error}\nThe scenario takes the same keys as read.") from error
    if reading.warnings:
        raise ValueError(f"{reading.warnings[0]} Settle that, and save the table: {spell(keys)}")
    return reading.frame.sort_values(["subject", "time"], ignore_index=True)
