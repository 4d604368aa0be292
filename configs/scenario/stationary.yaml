# One seasonal cycle, about which subjects vary as much at one time as at any other
_target_: scenarios.Stationary
sigma: 0.3
n_subjects: 35
n_obs: [8, 40]
