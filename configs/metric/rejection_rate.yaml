# Share of data sets in which a p-value is at most alpha: the test's size or its power
_target_: benchmark.metrics.RejectionRate
label: Rejection rate
column: rejected
better: higher
alpha: 0.05
