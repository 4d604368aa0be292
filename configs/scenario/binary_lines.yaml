# Zeros and ones, whose log odds are straight lines
_target_: scenarios.General
family: binomial
mean: -0.5 - 2*t
eigenfunctions: [2, 2*(t - 0.3)]
eigenvalues: [1, 1]
orthonormal: false
n_subjects: 150
n_obs: 7
