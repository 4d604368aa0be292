# (1 + u₁)(t/2 + sin t) + u₂ on (0, 3π)
_target_: scenarios.TwoEffects
n_subjects: [50, 100, 200, 300, 400, 500]
n_obs: [2, 3, 5, 10]
