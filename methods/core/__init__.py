"""What every method takes and gives.

A `method` declares its `abilities`, reads `observations` with their `covariates`, and returns a
`fit`. `shared_work` is what several fits need of one data set.

`estimands` is the table of all that can be estimated. A fit holds `estimates` of some (`sampled`,
if their bands come from draws), and a `population` model for new subjects. `answers` checks all
that it gives.

A method that estimates numbers gives a `tidy` table. `summaries` defines the numbers that are made
from curves, and `summarising` gives a fit's estimates of them.

`clusters` are groups of subjects, and `two_levels` is the normal law of their scores and their
subjects'.

`families` are the distributions of a response. For those that are not normal, `marginal` gives mean
curves, and `predictive` the probabilities of values.

A fit is a front for `fitted` values, `prediction`, `components`, `inference`, `extrapolation`,
`display` and `saving`. `scales` takes results back from a transformed response, and `groups` warns
of doubtful comparisons.
"""
