"""How many CPUs this process may keep busy."""

import os

#: Where schedulers say what a job was given: Slurm, SGE, PBS Pro, Torque and LSF.
_GRANTS = (
    ("SLURM_JOB_ID", ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")),
    ("JOB_ID", ("NSLOTS",)),
    ("PBS_JOBID", ("NCPUS", "PBS_NUM_PPN")),
    ("LSB_JOBID", ("LSB_DJOB_NUMPROC",)),
)


def available() -> int:
    """The least of the machine's CPUs, the affinity mask, a container's quota and a job's grant."""
    import joblib  # slow to import, and a worker never needs it

    counts = [joblib.cpu_count()]
    for job, names in _GRANTS:
        if job in os.environ:
            counts += [int(os.environ[n]) for n in names if os.environ.get(n, "").isdecimal()][:1]
    return max(min(counts), 1)


def worker_count(jobs: int | None) -> int:
    """The workers to start for the key `jobs`: never more than the available CPUs."""
    return available() if jobs is None or jobs == -1 else min(jobs, available())
