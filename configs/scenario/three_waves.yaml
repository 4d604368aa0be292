# Three sinusoidal components about a sine wave, stated wholly in YAML
_target_: scenarios.General
mean: 5*sin(2*pi*t)
eigenfunctions: [sqrt(2)*sin(2*pi*t), sqrt(2)*cos(4*pi*t), sqrt(2)*sin(4*pi*t)]
eigenvalues: [1, 0.5, 0.25]
n_subjects: 100
min_obs: 3
max_obs: 7
snr: [2, 5]
