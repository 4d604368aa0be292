"""Linear mixed models whose fixed effects are penalised splines.

`criteria` is the likelihood with subjects eliminated, `search` maximises it, `information` gives
standard errors, and `predict` gives curves. `varying` (Lu and Xu) and `nested` (Djeundje and
Currie) say which bases and covariances to use.
"""
