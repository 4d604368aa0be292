# Parallel straight lines (Ogden 2024, section 5.2)
_target_: scenarios.RandomIntercept
sigma_u: [0.5, 1]
sigma: [0.1, 0.5]
n_subjects: [20, 50]
n_obs: [5, 10]
