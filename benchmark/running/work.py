"""The fits that a command asks for, as a launcher is handed them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.analysis.stopping import stopped
from benchmark.config.study import Study
from benchmark.running.supervisor import Job, Task
from benchmark.running.workload import Shard, owners_in
from benchmark.staleness.inputs import current_versions
from benchmark.staleness.stamps import request_of
from benchmark.storage import estimates
from benchmark.storage.files import Store
from benchmark.storage.run import Earlier, StoredRun


@dataclass(frozen=True)
class Work:
    """A study, the folder for its records, and the share of its fits to run here."""

    study: Study
    output: Path
    manifest: Mapping[str, Any]
    job: Job
    shard: Shard
    retry_before: float | None  # failures that ended before this time are fitted again
    unscored: tuple[str, ...] = ()  # columns in which no stored fit has a score yet
    earlier: Earlier | None = None

    @property
    def request(self) -> str:
        """A digest of the results that are asked for, however they are launched."""
        return request_of(self.manifest)

    def stored(self) -> StoredRun:
        """The records in `output` that are still good for this work."""
        return stopped(StoredRun.read(self.output, self.manifest, current_versions))

    def pending(self, run: StoredRun) -> np.ndarray:
        """(designs, replicates, methods): the shard's missing fits, and older failures to retry."""
        needed = ~run.present
        if self.retry_before is not None:
            is_older = run.table["finished"].to_numpy() < self.retry_before
            needed |= run.failed & run.cube(is_older, False)
        own = owners_in(run.study, self.shard.count) == self.shard.number
        return needed & run.wanted & own[:, :, None]

    def tasks(self, needed: np.ndarray) -> Iterator[list[Task]]:
        """By data set. Going round the designs keeps partial results even, and estimates fair."""
        names, home = list(self.study.config["method"]), Store(self.output).home
        for replicate, i in zip(*np.nonzero(needed.any(axis=2).T), strict=True):
            design, tasks = self.study.designs[i], []
            for j in np.flatnonzero(needed[i, replicate]):
                position = (i * needed.shape[1] + replicate) * len(names) + j
                earlier = self.earlier.row(position) if self.earlier else None
                kept = estimates.read(home, earlier.get("@estimates")) if earlier else None
                tasks.append(Task(design, int(replicate) + 1, names[j], earlier=earlier, kept=kept))
            yield tasks
