# Zeros and ones, whose log odds are waves
_target_: scenarios.General
family: binomial
mean: 0.8*sin(2*pi*t)
eigenfunctions: [1.2*sqrt(2)*sin(2*pi*t), 0.85*sqrt(2)*cos(2*pi*t)]
eigenvalues: [1, 1]
orthonormal: false
n_subjects: 100
n_obs: 15
