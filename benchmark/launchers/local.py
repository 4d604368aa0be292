"""This machine: each of joblib's threads runs a supervisor, which feeds one worker."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from benchmark.launchers.base import Launcher, RunShard, recording
from benchmark.running.supervisor import Closed, Supervisor, Task
from benchmark.running.work import Work
from methods.processes.cpus import worker_count


@dataclass(frozen=True)
class Local(Launcher):
    """Runs the fits in worker processes on this machine. It is the default, `launcher=joblib`.

    It has no settings. The study's key `jobs` sets the number of workers.
    """

    def launch(self, work: Work, needed: np.ndarray, bar: tqdm, run_shard: RunShard) -> None:
        count = min(worker_count(work.study.config["jobs"]), int(needed.any(axis=2).sum()))
        supervisors = [Supervisor(work.job) for _ in range(count)]
        queue = work.tasks(needed)
        lock = Lock()

        def turns() -> Iterator[Task]:
            while True:
                with lock:
                    data_set = next(queue, None)
                if data_set is None:
                    return
                yield from data_set

        with recording(work, needed, bar) as record:

            def feed(supervisor: Supervisor) -> None:
                with suppress(Closed):
                    for row in supervisor.run(turns()):
                        record(row)

            try:
                Parallel(count, backend="threading")(delayed(feed)(each) for each in supervisors)
            finally:
                for supervisor in supervisors:
                    supervisor.close()
