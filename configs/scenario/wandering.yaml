# A random level, and rough wandering about it
_target_: scenarios.Wandering
mean: sin(3*t)
level_variance: 0.5
kernel: matern
variance: 0.5
smoothness: 0.5
length_scale: 0.2
sigma: 0.2
n_subjects: 80
n_obs: 6
