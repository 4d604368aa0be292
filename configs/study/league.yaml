# One method of each family, on easy and hard scenarios: 18 designs, 40 data sets each
seed: 3 # results at seeds 1 and 2 informed the weights of PL-Avg
replicates: 40
scenarios: [random_intercept, random_slopes, one_dimensional, two_effects, three_effects,
  warped_growth, stationary, heavy_noise, skewed_scores, scheduled_visits, dropout]
methods: [PL-Avg, PL, M1, IV, RS, RI, VCMM, PACE-BIC, Di-95, skfda-FPCA, ODE, Oracle]
metrics: [rmedise, rmise, coverage, band_width, seconds, failure_rate]
only:
  ODE: {scenario: [random_intercept, random_slopes, warped_growth]} # curves that grow
  Oracle: # a finite K
    scenario: [random_intercept, random_slopes, one_dimensional, two_effects, three_effects,
      stationary, heavy_noise, skewed_scores, scheduled_visits, dropout]
reference: PL-Avg

scenario:
  random_intercept: {sigma_u: 1, sigma: 0.5, n_subjects: 20, n_obs: 5}
  random_slopes: {rho: 0.5, sigma_u: 1, n_subjects: 50, n_obs: 5}
  one_dimensional: {sigma_u: 1, n_obs: 5}
  two_effects: {n_subjects: 50, n_obs: [2, 5]}
  three_effects: {n_subjects: 50, n_obs: [3, 10]}
  stationary: {n_obs: 8}
  heavy_noise: {<<: &peak {_target_: scenarios.OneDimensional, sigma_u: 1, sigma: 0.3, n_subjects: 30, n_obs: 6}, noise: heavy}
  skewed_scores: {<<: *peak, scores: skewed}
  scheduled_visits: {<<: *peak, jitter: 0.3}
  dropout: {<<: *peak, dropout: 0.5}
