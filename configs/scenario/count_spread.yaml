# Overdispersed counts, whose log rates rise and fall
_target_: scenarios.General
family: negative_binomial
r: 3
mean: 0.5 + 1.5*sin(pi*t)
eigenfunctions: [0.4 + 0.5*t, 0.4*sin(2*pi*t)]
eigenvalues: [1, 1]
orthonormal: false
n_subjects: 80
n_obs: 8
