# Power at the cut-off that gives the test a size of alpha, in the same design with effect 0
_target_: benchmark.metrics.AdjustedPower
label: Size-adjusted power
column: p_value
better: higher
alpha: 0.05
