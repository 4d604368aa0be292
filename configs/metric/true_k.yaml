# Share of fits that find the true number of components
_target_: benchmark.metrics.TrueSize
label: Share with true K
column: true_k
better: higher
