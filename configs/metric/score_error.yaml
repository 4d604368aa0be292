# Mean squared error of the scores on a component: the first, unless set
_target_: benchmark.metrics.ComponentError
label: Score MSE
column: score_error
of: scores
component: 1
better: lower
