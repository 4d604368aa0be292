# Share of data sets in which a test rejects: its size or its power
_target_: benchmark.metrics.RejectionRate
label: Rejection rate
column: rejected
better: higher
alpha: 0.05
