# Share of new measurements of the fitted subjects that fall in their band
_target_: benchmark.metrics.Coverage
label: Coverage of observations
column: observation_coverage
of: observations
better: level
