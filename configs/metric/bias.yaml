# Estimate less truth, averaged over subjects and times
_target_: benchmark.metrics.Bias
label: Bias
column: bias
of: curves
