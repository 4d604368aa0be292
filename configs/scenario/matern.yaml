# Smooth curves that vary quickly, in many independent ways
_target_: scenarios.General
mean: sin(3*t)
kernel: matern
smoothness: 1.5
length_scale: 0.12
sigma: 0.4
n_subjects: 100
n_obs: 8
