# Share of times at which the pointwise band for a covariate's effect holds the truth
_target_: benchmark.metrics.Coverage
label: Coverage of the effect
column: effect_coverage
of: effect
better: level
