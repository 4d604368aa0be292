# A seasonal mean, and subjects who vary alike at all times
_target_: scenarios.Stationary
sigma: 0.3
n_subjects: 35
n_obs: [8, 40]
