# Share of further measurements of new subjects that fall in their band
_target_: benchmark.metrics.Coverage
label: New subjects' coverage of observations
column: new_observation_coverage
of: new_observations
better: level
