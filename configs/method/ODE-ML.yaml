# The growth model X' = exp(Z(t, θ)) g(X), by marginal likelihood
_target_: methods.ODEML
