# Mean time to fit and to evaluate curves and bands
_target_: benchmark.metrics.Metric
label: Seconds
column: seconds
better: lower
