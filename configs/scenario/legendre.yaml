# Legendre polynomials on a grid of 50 times (Goldsmith et al. 2013, section 4)
_target_: scenarios.Legendre
scores: [mixture, normal]
n_subjects: [20, 50, 100]
noise_variance: [0.0005, 0.0025, 0.01]
sampling: [dense50, sparse20, poisson15]
n_components: 4
scaling: grid
