# Root mean squared error of hidden observations
_target_: benchmark.metrics.RootMeanError
label: Held-out RMSE
column: held_out_mse
of: held_out
better: lower
