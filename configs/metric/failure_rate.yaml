# Share of replicates on which the fit failed
_target_: benchmark.metrics.FailureRate
label: Failure rate
column: failed
better: lower
