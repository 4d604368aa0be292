# Growth spurts shifted and stretched in time, which no finite K describes
_target_: scenarios.WarpedGrowth
sigma: 0.1
n_subjects: 50
n_obs: [5, 10]
