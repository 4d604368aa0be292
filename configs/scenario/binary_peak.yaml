# Zeros and ones, whose log odds have a passing peak
_target_: scenarios.General
family: binomial
mean: -1.5 + 2.5*exp(-((t-0.4)/0.15)^2)
eigenfunctions: [0.5 + 2*exp(-((t-0.4)/0.15)^2)]
eigenvalues: [1]
orthonormal: false
n_subjects: 100
n_obs: 12
