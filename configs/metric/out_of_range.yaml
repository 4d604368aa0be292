# Share of subjects whose band leaves the range of a probability or a rate
_target_: benchmark.metrics.OutOfRange
label: Bands out of range
column: out_of_range
of: curves
better: lower
