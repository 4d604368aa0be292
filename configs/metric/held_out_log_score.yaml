# Minus the mean log probability that a fit gives to the hidden binomial values or counts
_target_: benchmark.metrics.LogScore
label: Held-out log score
column: held_out_log_score
better: lower
