"""Methods that first estimate the mean and covariance, and then predict each subject's curve.

`base` has the second step, which they share. `pace` estimates with `smoothers`, and `di` with the
splines of `moments`. `iv` resamples Di's first step, through `mixture`. `face` has a first step of
its own, and `oracle` is told the result.

`discrete_oracle` is the oracle for binomial values and counts. `multilevel` is for clusters.
"""
