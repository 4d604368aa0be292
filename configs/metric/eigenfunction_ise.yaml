# Integrated squared error of an eigenfunction: the first, unless set
_target_: benchmark.metrics.ComponentError
label: Eigenfunction ISE
column: eigenfunction_ise
of: eigenfunctions
component: 1
better: lower
