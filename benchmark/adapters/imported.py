"""Curves that other software computed from exported data sets, as a method."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.errors import UserError
from benchmark.reading.cells import decimal_mark
from benchmark.reading.columns import Account, Columns
from benchmark.reading.formats.detect import read_table
from benchmark.reading.options import Options
from benchmark.staleness.sources import file_digest
from methods import Fit, FitError, Method, Observations
from methods.adapters.outside import as_fit
from methods.core.abilities import Abilities
from methods.errors import check_between

_KEYS, _BAND = ["dataset", "subject"], ["lower", "upper"]
_ROUNDING = 1e-4  # of a time, as a share of the range: other software may keep few digits


def dataset_name(data: Observations) -> str:
    """From the data themselves, so curves can never be scored against another data set's truth."""
    numbers = np.array([data.subject, data.time, data.value], np.float32)
    return f"set_{hashlib.sha256(numbers.tobytes()).hexdigest()[:12]}"


@dataclass(frozen=True, kw_only=True)
class ImportedCurves(Method):
    """Curves that other software fitted to the data sets of `export`. Name it as `FILE.csv`.

    A data set counts as a failure if any of its curves is missing at any time in times.csv.

    Attributes:
        file: A table with the columns dataset, subject, time and estimate. For a pointwise band, it
            also has lower and upper.
        level: The level of that band. A study at another level scores no band.
    """

    file: str
    level: float = 0.95

    def __post_init__(self) -> None:
        check_between("level", self.level, 0, 1)
        if not Path(self.file).expanduser().is_file():
            raise ValueError(f"there is no file {self.file}: give its path from the working folder")
        _ = self._table

    @property
    def _table(self) -> dict[str, pd.DataFrame]:
        file = Path(self.file).expanduser().resolve()
        return _read(file, file.stat().st_mtime_ns)

    @property
    def abilities(self) -> Abilities:
        return Abilities(predictions=False, is_outside=True)

    def fingerprint(self) -> str:
        return file_digest(Path(self.file).expanduser())

    def estimate(
        self, data: Observations, rng: np.random.Generator, oracle: Mapping[str, Any]
    ) -> Fit:
        rows = self._table.get(dataset_name(data))
        if rows is None:
            raise FitError(
                f"{self.file} has no curves for this data set. If it has none for any, run the "
                "study with the scenarios, factors and seed of the export."
            )
        labels = pd.Index(data.subjects.astype(str))
        position = labels.get_indexer(rows["subject"])
        if (position < 0).any():  # software that has only real numbers may write 7 as 7.0
            position = labels.get_indexer(rows["subject"].str.replace(r"[.,]0+$", "", regex=True))
        if (position < 0).any():
            raise FitError(f"{self.file} has curves for subjects that are not in their data set")
        grid, place = np.unique(rows["time"], return_inverse=True)
        rounding = _ROUNDING * np.ptp(data.time)

        def column(name: str, times: np.ndarray) -> np.ndarray:
            values = np.full((len(labels), len(grid)), np.nan)
            values[position, place] = rows[name]
            nearest = np.abs(times[:, None] - grid).argmin(axis=1)
            is_off_grid = np.abs(grid[nearest] - times) > rounding
            if is_off_grid.any() or np.isnan(values[:, nearest]).any():
                raise FitError(
                    f"{self.file} lacks the {name} of some subject at a time in times.csv"
                )
            return values[:, nearest]

        def bounds(times: np.ndarray, level: float, simultaneous: bool) -> tuple[Any, Any]:
            if simultaneous or level != self.level:
                raise FitError(f"{self.file} has only a pointwise band, at the level {self.level}")
            return column("lower", times), column("upper", times)

        curves = partial(column, "estimate")
        return as_fit(data.subjects, curves, band=bounds if "lower" in rows else None)


@lru_cache(maxsize=8)
def _read(file: Path, modified: int) -> dict[str, pd.DataFrame]:
    options = Options()
    table = read_table(file, options)
    names = [str(name).strip().lower() for name in table.names]
    numeric = ["time", "estimate", *(_BAND if set(_BAND) & set(names) else [])]
    if lacking := [name for name in [*_KEYS, *numeric] if names.count(name) != 1]:
        raise UserError(
            f"{file.name} needs one column named {lacking[0]}. It must have dataset, subject, time "
            "and estimate, and for a band both lower and upper"
        )
    columns = Columns(table, options, Account([]))
    numbers = {name: columns[names.index(name)] for name in numeric}
    decimal = decimal_mark(list(numbers.values()), table.has_semicolons, options)
    frame = pd.DataFrame({name: column.numbers(decimal) for name, column in numbers.items()})
    for name in _KEYS:
        frame[name] = columns[names.index(name)].labels().astype("string")
    frame = frame.dropna(subset=[*_KEYS, "time"])
    if (is_repeat := frame.duplicated([*_KEYS, "time"])).any():
        raise UserError(
            f"{table.unit} {is_repeat.idxmax()} of {file.name} repeats a data set, subject and "
            "time: give each method a file of its own"
        )
    return {str(name): rows for name, rows in frame.groupby("dataset")}
