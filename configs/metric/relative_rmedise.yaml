# RMedISE over the reference method's
_target_: benchmark.metrics.RelativeMedianError
label: RMedISE / ${reference}
column: medise
of: curves
reference: ${reference}
better: lower
