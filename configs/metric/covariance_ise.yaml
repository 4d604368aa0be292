# Integrated squared error of the covariance
_target_: benchmark.metrics.CovarianceError
label: Covariance ISE
column: covariance_ise
better: lower
