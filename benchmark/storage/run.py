"""The stored rows that answer one request: each fit once, and none from other settings or code."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmark.config.study import Study
from benchmark.errors import UserError
from benchmark.metrics.base import Joint, Metric
from benchmark.metrics.measures import SHOWN
from benchmark.staleness.stamps import Stamps, has_same_setting
from benchmark.storage import estimates
from benchmark.storage.files import Store
from benchmark.storage.rows import FIXED, LOST, own_columns, row_at, to_table

_MOST_CAUSES = 5  # changed files that are named


UNSCORED, UNKEPT = "the metrics", "keep"  # causes of `stale` that do not spoil a fit


@dataclass(frozen=True, eq=False)
class Earlier:
    """Rows to build on, by their flat positions among designs, replicates and methods."""

    table: pa.Table
    positions: np.ndarray  # sorted

    def row(self, position: int) -> dict[str, Any] | None:
        at = int(self.positions.searchsorted(position))
        is_there = at < len(self.positions) and self.positions[at] == position
        return row_at(self.table, at) if is_there else None


@dataclass(frozen=True, eq=False)
class StoredRun:
    """The rows that answer a manifest, as a table or as arrays by design, replicate and method."""

    folder: Path
    manifest: Mapping[str, Any]
    study: Study
    table: pa.Table  # in order of design, replicate and method
    where: tuple[np.ndarray, ...]  # each row's position along those three
    stale: dict[str, int]  # by what changed: fits that are stored only from before the change
    damaged: list[Path]
    counts: list[int]  # of the replicates that each design needs
    n_unasked: int  # stored fits of other methods, designs or replicates
    earlier: Earlier  # fits that are sound, but lack a score or their estimates
    _values: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)
    _last_inputs: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def read(
        cls,
        folder: Path,
        manifest: Mapping[str, Any] | None = None,
        versions_of: Callable[[list[str]], dict[str, str]] | None = None,
    ) -> "StoredRun":
        """The rows for `manifest`, which by default is the folder's own.

        `versions_of` gives today's versions of the inputs that rows name. Without it the manifest's
        are used, so nothing outside the folder is looked at.
        """
        store = Store(folder)
        manifest = store.read_manifest() if manifest is None else manifest
        study = study_of(manifest)
        table = pa.concat_tables([to_table([]), *store.tables()], promote_options="default")
        rows = table.select(list(FIXED)).to_pandas()
        where = (
            _lookup(rows["cell"], {design.key: i for i, design in enumerate(study.designs)}, -1),
            rows["replicate"].to_numpy() - 1,
            _lookup(rows["method"], {m: j for j, m in enumerate(study.config["method"])}, -1),
        )
        asked = (where[0] >= 0) & (where[1] < study.shape[1]) & (where[2] >= 0)
        asked &= study.applies[where[0], where[2]]
        position = np.ravel_multi_index(where, study.shape, mode="clip")
        stamps = Stamps(**manifest["stamps"])
        changed = _changes(rows, study, stamps, where)

        is_stamped = asked & ~np.any(list(changed.values()), axis=0)
        codes, inputs = _inputs(table, is_stamped)
        if versions_of is not None:
            names = sorted({name for each in inputs for name in each})
            manifest = {**manifest, "inputs": versions_of(names)}
        changed |= _changed_inputs(codes, inputs, manifest.get("inputs", {}))

        is_sound = asked & ~np.any(list(changed.values()), axis=0)
        if "@estimates:text" in table.column_names:
            addresses = table["@estimates:text"].drop_null().to_pylist()
            store.damaged += estimates.cut_short(store.home, addresses)
        whole = [file for file in estimates.files(store.home) if file not in store.damaged]
        lacks = _lacks(rows, table, study, stamps, whole)
        changed |= {cause: is_sound & is_lacking for cause, is_lacking in lacks.items()}
        fresh = np.flatnonzero(is_sound & ~np.any(list(lacks.values()), axis=0))
        # Of several rows for one fit, the first success counts, or else the last failure.
        failed, finished = rows["failed"].to_numpy(), rows["finished"].to_numpy()
        precedence = np.where(failed, -finished, finished)
        fresh = fresh[np.lexsort((precedence[fresh], failed[fresh], position[fresh]))]
        kept = fresh[np.diff(position[fresh], prepend=-1) > 0]
        unanswered = asked & ~np.isin(position, position[kept], kind="table")
        lacking = _latest(np.flatnonzero(is_sound & unanswered), position, finished)
        is_judged = unanswered & ~np.isin(position, position[lacking], kind="table")
        judged = np.append(lacking, _latest(np.flatnonzero(is_judged), position, finished))
        stale = {cause: n for cause, each in changed.items() if (n := int(each[judged].sum()))}
        unasked = rows.loc[~asked, ["cell", "replicate", "method"]].drop_duplicates()
        return cls(
            folder=folder,
            manifest=manifest,
            study=study,
            table=table.take(kept),
            where=tuple(axis[kept] for axis in where),
            stale=stale,
            damaged=store.damaged,
            counts=[study.shape[1]] * study.shape[0],
            n_unasked=len(unasked),
            earlier=Earlier(table.take(lacking), position[lacking]),
        )

    def limited_to(self, counts: list[int]) -> "StoredRun":
        """With only so many replicates of each design."""
        used = np.flatnonzero(self.where[1] < np.array(counts)[self.where[0]])
        where = tuple(axis[used] for axis in self.where)
        return replace(self, table=self.table.take(used), where=where, counts=counts)

    def values(self, column: str) -> np.ndarray:
        """(designs, replicates, methods): a column, with NaN where a fit has no value in it."""
        if column not in self._values:
            own = self.records.get(column)
            if own is None and f"{column}:real" in self.table.column_names and "@" in column:
                own = self.table[f"{column}:real"].to_pandas()
            try:
                values = np.nan if own is None else own.to_numpy(float, na_value=np.nan)
            except ValueError:
                raise UserError(
                    f"a metric needs numbers, but a method gives {column} as text"
                ) from None
            self._values[column] = np.where(self.failed, np.nan, self.cube(values, np.nan))
        return self._values[column]

    def inputs(self, metric: Metric) -> np.ndarray:
        """What a metric summarises: `scores`, or those and more along a further axis."""
        if not isinstance(metric, Joint):
            return self.values(metric.column)
        if self._last_inputs.get("metric") is not metric:  # they are large, so only one is kept
            inputs = metric.gathered(self.values, self.study.designs)
            self._last_inputs.update(metric=metric, inputs=inputs)
        return np.asarray(self._last_inputs["inputs"])

    def scores(self, metric: Metric) -> np.ndarray:
        """(designs, replicates, methods): each fit's score, with NaN where it does not count."""
        return self.inputs(metric)[..., 0] if isinstance(metric, Joint) else self.inputs(metric)

    def lost(self, column: str) -> np.ndarray:
        """(designs, replicates, methods): where the fit failed, or only this column's score."""
        if (name := f"{column}@failure:text") not in self.table.column_names:
            return self.failed
        return self.failed | self.cube(self.table[name].is_valid().to_numpy(), False)

    @cached_property
    def checksums(self) -> np.ndarray:
        """(designs, replicates, methods): of the data that each fit saw, where that is known."""
        if "@data:real" not in self.table.column_names:
            return self.cube(np.nan, np.nan)
        return self.cube(self.table["@data:real"].to_numpy(), np.nan)

    def cube(self, values: Any, fill: Any) -> np.ndarray:
        """A value for each row, as an array (designs, replicates, methods)."""
        cube = np.full(self.study.shape, fill)
        cube[self.where] = values
        return cube

    @cached_property
    def present(self) -> np.ndarray:
        """(designs, replicates, methods): the fits that have a row, failed or not."""
        return self.cube(True, False)

    @cached_property
    def failed(self) -> np.ndarray:
        """(designs, replicates, methods): the fits whose row is a failure."""
        return self.cube(self.table["failed"].to_numpy(), False)

    @cached_property
    def wanted(self) -> np.ndarray:
        """The fits that the request needs."""
        is_wanted = np.arange(self.study.shape[1]) < np.array(self.counts)[:, None]
        return is_wanted[..., None] & self.study.applies[:, None]

    @property
    def n_missing(self) -> int:
        return int((self.wanted & ~self.present).sum())

    @cached_property
    def records(self) -> pd.DataFrame:
        """The rows as users see them: each fit's design, outcome, scores and own summary."""
        designs = self.study.design_frame.iloc[self.where[0]].reset_index(drop=True)
        fixed = {}
        for name in ("replicate", "method", "failed", "error", "seconds"):
            column = self.table[name]
            is_label = pa.types.is_dictionary(column.type)
            fixed[name] = column.cast(pa.string()) if is_label else column
        visible = [c for c in self.table.column_names if "@" not in c or c.startswith("fit_")]
        own = own_columns(self.table.select(visible))
        names = [name for name in self.manifest["stamps"]["scores"] if name in own]
        names += [name for name in own if name.startswith("fit_") and name not in names]
        scores = pd.DataFrame({name: own[name] for name in names}, copy=False)
        for name in self.study.estimands:
            for fact in SHOWN:
                if (stored := f"{name}_estimate@{fact}:real") in self.table.column_names:
                    scores[f"{name}_{fact}"] = self.table[stored].to_pandas()
        for name, column in self.warnings.items():
            if name not in designs and name not in scores:
                scores[name] = column
        for name in self.manifest["stamps"]["scores"]:
            if (self.lost(name) & ~self.failed).any():
                reasons = self.table[f"{name}@failure:text"].fill_null("")
                scores[f"{name}_failure"] = reasons.to_pandas()
        return pd.concat([designs, pa.table(fixed).to_pandas(), scores], axis=1)

    @cached_property
    def warnings(self) -> dict[str, pd.Series]:
        """Each row's `n_warnings`, and its first `warning`. Older runs counted none."""
        names = self.table.column_names
        if "@warnings:whole" not in names:
            return {}
        counts = self.table["@warnings:whole"].fill_null(0).to_pandas()
        has_text = "@warning:text" in names
        texts = self.table["@warning:text"].fill_null("").to_pandas() if has_text else ""
        return {"n_warnings": counts, "warning": pd.Series(texts, counts.index)}

    def row(self, i: int, replicate: int, j: int) -> dict[str, Any] | None:
        """The row of one design, replicate (from 0) and method."""
        positions = np.ravel_multi_index(self.where, self.study.shape)
        wanted = np.ravel_multi_index((i, replicate, j), self.study.shape)
        return Earlier(self.table, positions).row(int(wanted))

    @cached_property
    def versions(self) -> dict[str, list[str]]:
        """Each package's versions, in the processes that made the rows."""
        texts = self.table["versions"].unique().to_pylist()
        pairs = sorted({pair for text in texts for pair in json.loads(text).items()})
        return {name: [v for n, v in pairs if n == name] for name, _ in pairs}


def _latest(chosen: np.ndarray, position: np.ndarray, finished: np.ndarray) -> np.ndarray:
    """Of these rows, the last for each fit. It has most scores, and tells what changed last."""
    chosen = chosen[np.lexsort((finished[chosen], position[chosen]))]
    return np.asarray(chosen[np.diff(position[chosen], append=-1) != 0])


def study_of(manifest: Mapping[str, Any]) -> Study:
    """A notebook's metric that only scores is read as a function, so its class is not needed."""
    config, averaged = manifest["config"], manifest.get("averaged", {})
    return Study(
        config,
        [*manifest.get("function_metrics", []), *averaged],
        averaged,
        dict(manifest.get("summaries", {})),
    )


def _inputs(table: pa.Table, is_wanted: np.ndarray) -> tuple[np.ndarray, list[dict[str, str]]]:
    """The wanted rows' distinct sets of inputs, and each row's position among them, or -1."""
    codes = np.full(len(table), -1)
    if "@inputs:text" not in table.column_names:
        return codes, []
    texts = table["@inputs:text"].filter(is_wanted).combine_chunks().dictionary_encode()
    codes[is_wanted] = texts.indices.fill_null(-1).to_numpy()
    return codes, [json.loads(text) for text in texts.dictionary.to_pylist()]


def _changed_inputs(
    codes: np.ndarray, inputs: list[dict[str, str]], current: Mapping[str, str]
) -> dict[str, np.ndarray]:
    """By the first input that has changed, the rows that were made with another form of it."""
    by_name: dict[str, list[int]] = {}
    for code, versions in enumerate(inputs):
        changed = [
            name for name, version in versions.items() if current.get(name, version) != version
        ]
        if changed:
            is_listed = changed[0] in by_name or len(by_name) < _MOST_CAUSES
            by_name.setdefault(changed[0] if is_listed else "other files", []).append(code)
    return {name: np.isin(codes, each) for name, each in by_name.items()}


def _lookup(labels: pd.Series, values: Mapping[str, Any], default: Any) -> np.ndarray:
    by_code = np.array([*(values.get(label, default) for label in labels.cat.categories), default])
    return by_code[labels.cat.codes.to_numpy()]


def _changes(
    rows: pd.DataFrame, study: Study, stamps: Stamps, where: tuple[np.ndarray, ...]
) -> dict[str, np.ndarray]:
    """For each thing that can change, the rows that were made with another form of it."""

    def differs(column: str, expected: list[str], position: np.ndarray) -> np.ndarray:
        codes = rows[column].cat.categories.get_indexer(expected)
        return np.asarray(rows[column].cat.codes.to_numpy() != codes[position])

    data = differs(
        "data_stamp", [stamps.data[design.scenario] for design in study.designs], where[0]
    )
    method = differs("method_stamp", [stamps.methods[m] for m in study.config["method"]], where[2])
    wanted = " ".join(stamps.scores.values())
    is_alike = {
        text: stamps.scored_by(text) or has_same_setting(text, wanted)
        for text in rows["score_stamps"].cat.categories
    }
    changed = {
        "the seed, or the code of a scenario or of curvebench": data,
        "the level or n_times": ~_lookup(rows["score_stamps"], is_alike, False),
    }
    for j, name in enumerate(study.config["method"]):
        changed[f"the settings or code of {name}"] = method & (where[2] == j)
    return changed


def _lacks(
    rows: pd.DataFrame, table: pa.Table, study: Study, stamps: Stamps, files: list[Path]
) -> dict[str, np.ndarray]:
    """The rows that lack a score, or estimates that are to be kept. A failure lacks nothing."""
    scored = {text: stamps.scored_by(text) for text in rows["score_stamps"].cat.categories}
    is_fitted = ~rows["failed"].to_numpy(bool)
    lacks = {UNSCORED: is_fitted & ~_lookup(rows["score_stamps"], scored, False)}
    if study.config.get("keep") == "estimates":
        lacks[UNKEPT] = is_fitted.copy()
        if "@estimates:text" in table.column_names:
            names = table["@estimates:text"].to_pandas().str.partition(" ").iloc[:, 0]
            lacks[UNKEPT] &= ~names.isin([*(file.name for file in files), LOST]).to_numpy(bool)
    return lacks
