# Mean number of values that the method took as outliers
_target_: benchmark.metrics.Metric
label: Outliers
column: fit_n_outliers
