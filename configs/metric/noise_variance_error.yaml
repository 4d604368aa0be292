# Squared error of the noise variance
_target_: benchmark.metrics.SquaredError
label: Noise variance MSE
column: noise_variance_error
of: noise_variance
better: lower
