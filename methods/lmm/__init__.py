"""Linear mixed models, whose fixed effects are straight lines or penalised splines.

`lines` is RI and RS. `lines_reml` finds their optimum and `finishing` has statsmodels check it, or
`mixedlm` leaves the whole fit to statsmodels.

For splines, `criteria` is the likelihood with subjects eliminated, `search` maximises it, and
`information` gives standard errors. `varying` (Lu and Xu) and `nested` (Djeundje and Currie) say
which bases and covariances to use.

`generalised` is RI and RS for binomial values and counts, with its likelihood in `laplace`. `gee`
is their marginal comparator. `clustered` is RI and RS for subjects in clusters.

`repeated` is MMRM and ANCOVA, and `unstructured` is MMRM's likelihood.

All have `terms` as their design. `fixed` gives the population's curves, `predict` the subjects',
and `testing` the tests. `satterthwaite` has degrees of freedom, and `student` bands for few.
"""
