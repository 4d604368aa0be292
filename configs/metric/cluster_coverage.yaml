# Share of times at which the pointwise bands for the clusters' curves hold the truth
_target_: benchmark.metrics.Coverage
label: Coverage of the clusters' curves
column: cluster_coverage
of: cluster_curves
better: level
