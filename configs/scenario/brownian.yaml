# Brownian motion about a smooth mean
_target_: scenarios.General
mean: sin(3*t)
kernel: brownian
sigma: 0.15
n_subjects: 80
n_obs: 6
