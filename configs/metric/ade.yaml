# Absolute deviation error of the coefficient functions (Lu and Xu)
_target_: benchmark.metrics.AbsoluteDeviation
label: ADE
column: ade
of: coefficients
better: lower
