# Root mean integrated squared error
_target_: benchmark.metrics.RootMeanError
label: RMISE
column: mise
of: curves
better: lower
