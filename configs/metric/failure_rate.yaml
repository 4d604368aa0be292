# Share of data sets on which the method failed
_target_: benchmark.metrics.FailureRate
label: Failure rate
column: failed
better: lower
