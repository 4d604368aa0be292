# Width of the pointwise band, plus a penalty for its misses
_target_: benchmark.metrics.IntervalScore
label: Interval score
column: interval_score
of: curves
better: lower
