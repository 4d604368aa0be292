# Generalised estimating equations: the mean curve and marginal effects, by statsmodels
_target_: methods.GEE
