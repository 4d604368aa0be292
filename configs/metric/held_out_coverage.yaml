# Share of hidden observations that fall in their band
_target_: benchmark.metrics.Coverage
label: Held-out coverage
column: held_out_coverage
of: held_out
better: level
