# Pointwise coverage of new subjects' curves
_target_: benchmark.metrics.Coverage
label: New subjects' coverage
column: new_coverage
of: new_curves
better: level
