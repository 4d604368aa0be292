# One peaked shape, scaled for each subject (Ogden 2024, section 5.4)
_target_: scenarios.OneDimensional
sigma_u: [0.5, 1]
sigma: [0.1, 0.5]
n_subjects: [20, 50]
n_obs: [5, 10]
