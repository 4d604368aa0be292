# Curves with noise in proportion to them
_target_: scenarios.RelativeNoise
sigma: 0.12
n_subjects: 80
n_obs: 5
