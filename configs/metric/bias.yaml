# Estimate less truth, averaged over times
_target_: benchmark.metrics.Bias
label: Bias
column: bias
of: curves
