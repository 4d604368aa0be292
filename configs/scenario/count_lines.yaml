# Poisson counts, whose log rates are straight lines
_target_: scenarios.General
family: poisson
mean: 1.5 - 0.8*t
eigenfunctions: [0.8, 0.8*(t - 0.5)]
eigenvalues: [1, 1]
orthonormal: false
n_subjects: 60
n_obs: 5
