# Mean squared error of the probabilities that a fit gives to the hidden trials' outcomes
_target_: benchmark.metrics.BrierScore
label: Held-out Brier score
column: held_out_brier
better: lower
