# Two varying coefficients and two random effects (Lu and Xu, Examples 6.1-6.3)
_target_: scenarios.VaryingCoefficients
example: [6.1, 6.2, 6.3]
