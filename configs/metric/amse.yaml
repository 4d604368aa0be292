# Squared error, averaged over subjects and times
_target_: benchmark.metrics.MeanSquaredError
label: AMSE
column: mse
of: curves
better: lower
