# Mean number of components chosen
_target_: benchmark.metrics.Metric
label: K
column: fit_n_components
