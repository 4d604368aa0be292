# Root mean integrated squared error of new subjects' curves
_target_: benchmark.metrics.RootMeanError
label: New subjects' RMISE
column: new_mise
of: new_curves
better: lower
