# Root median integrated squared error
_target_: benchmark.metrics.RootMedianError
label: RMedISE
column: medise
of: curves
better: lower
