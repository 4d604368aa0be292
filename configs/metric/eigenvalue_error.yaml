# Squared error of an eigenvalue: the first, unless set
_target_: benchmark.metrics.ComponentError
label: Eigenvalue MSE
column: eigenvalue_error
of: eigenvalues
component: 1
better: lower
