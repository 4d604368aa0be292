# As clean, but 2% of the values are off by 2 to 5
_target_: scenarios.Contaminated
mean: 2*sin(2.5*t)
eigenfunctions: [(1+t)/2, 0.4*sin(5*t)]
eigenvalues: [1, 1]
orthonormal: false
sigma: 0.2
n_subjects: 80
n_obs: 5
outliers: 0.02
