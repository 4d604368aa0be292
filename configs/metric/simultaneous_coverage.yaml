# Share of subjects whose whole curve lies within the simultaneous band
_target_: benchmark.metrics.SimultaneousCoverage
label: Simultaneous coverage
column: simultaneous_coverage
of: curves
better: level
