# Growth along a gradient with two peaks: our reconstruction of the design
_target_: scenarios.GrowthDynamics
n_terms: 2
sampling: [sparse, dense]
mu_2: [0, 2]
sigma: [0.01, 0.02]
