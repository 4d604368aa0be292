# A taste of ogden2024: every scenario and method, 12 designs, 10 data sets each
defaults:
  - ogden2024
  - _self_

replicates: 10
scenario:
  random_intercept: {sigma_u: 1, n_subjects: 20}
  random_slopes: {rho: 0.5, sigma_u: 1, n_subjects: 20}
  one_dimensional: {sigma_u: 1, n_subjects: 20}
