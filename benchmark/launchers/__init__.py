"""Where fits run: on this machine (`local`), under Slurm (`slurm`) or on Dask (`dask`).

`slurm` chooses the flags for Slurm, `sbatch` writes them into a script, and `queue` submits it.

To add a launcher, write a module here with a subclass of `Launcher` in `base`, whose fields
are its settings. Then add a file to configs/launcher that names the class as its `_target_`.
`launcher=NAME` chooses it by that file's name.

Its `launch` must get a row into the store for each fit that is needed. It can feed tasks to a
`Supervisor` for each worker and pass the rows to `base.recording`, as `local` does. Or it can have
other machines call `run_shard` on a shared folder, as `slurm` does.
"""
