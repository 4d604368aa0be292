"""Growth dynamics: Xᵢ'(t) = exp(Z(t, θᵢ)) g(Xᵢ(t)), with a spline g and polynomials Z.

`flow` solves the equation, and `problem` lays out the observations. `growth` has what else the two
estimators share.

ODE maximises over the subjects' θ: `optimise` fits and cross-validates, `dynamics` gives curves and
bands, and `method` chooses λ and p.

ODE-ML integrates them out: `linearised` has the curves' derivatives, `laplace` the likelihood,
`search` its maximum, and `trend` its profile in the least certain direction. `integrated` has the
curves and bands, and `marginal` the settings.
"""
