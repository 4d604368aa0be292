# Poisson counts, whose log rates are waves
_target_: scenarios.General
family: poisson
mean: 1 + 0.6*sin(2*pi*t)
eigenfunctions: [0.5*sqrt(2)*sin(pi*t), 0.35*sqrt(2)*cos(2*pi*t)]
eigenvalues: [1, 1]
orthonormal: false
n_subjects: 80
n_obs: 6
