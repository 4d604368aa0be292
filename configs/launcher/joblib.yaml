# Worker processes on this machine
_target_: benchmark.launchers.local.Local
