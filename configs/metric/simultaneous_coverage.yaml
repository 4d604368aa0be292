# How often the simultaneous band holds a whole true curve
_target_: benchmark.metrics.SimultaneousCoverage
label: Simultaneous coverage
column: simultaneous_coverage
of: curves
better: level
