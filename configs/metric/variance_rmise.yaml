# Root mean integrated squared error of the variance function, var X(t)
_target_: benchmark.metrics.RootMeanError
of: variance
label: Variance RMISE
column: variance_mise
better: lower
