# Share of subjects and times at which the pointwise band holds the truth
_target_: benchmark.metrics.Coverage
label: Coverage
column: coverage
of: curves
better: level
