# A Dask scheduler at `address`, or else a new one on this machine
_target_: benchmark.launchers.dask.Dask
address: null
