# Interval score of the bands for hidden observations
_target_: benchmark.metrics.IntervalScore
label: Held-out interval score
column: held_out_interval_score
of: held_out
better: lower
