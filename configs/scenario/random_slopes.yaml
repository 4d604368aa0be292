# Straight lines with random intercepts and slopes (Ogden 2024, section 5.3)
_target_: scenarios.RandomSlopes
rho: [0, 0.5]
sigma_u: [0.5, 1]
sigma: [0.1, 0.5]
n_subjects: [20, 50]
n_obs: [5, 10]
