# One method of each family, on easy and hard scenarios: 27 designs, 100 data sets each
seed: 4 # results at earlier seeds informed PL-Avg and PL-Robust
scenarios: [random_intercept, random_slopes, one_dimensional, two_effects, three_effects,
  warped_growth, stationary, heavy_noise, skewed_scores, scheduled_visits, dropout,
  clean, outliers, slip, relative_noise, brownian, wandering, matern, snippets, early_peak]
methods: [PL-Robust, PL-Avg, PL, M1, FACE-2, IV, RS, RI, VCMM, PACE-BIC, Di-95, skfda-FPCA, ODE,
  Oracle]
metrics: [rmedise, rmise, coverage, mean_coverage, derivative_coverage, band_width, n_outliers,
  converged, seconds, failure_rate]
metric:
  converged: {_target_: benchmark.metrics.Metric, label: Converged, column: fit_converged}
  mean_coverage:
    <<: &pointwise {_target_: benchmark.metrics.Coverage, better: level}
    label: Coverage of the mean
    of: mean
  derivative_coverage:
    <<: *pointwise
    label: Coverage of derivatives
    of: derivatives
only:
  skfda-FPCA: {scenario: [stationary]} # it takes longer than all the others together
  ODE: {scenario: [random_intercept, random_slopes, warped_growth]} # curves that grow
  Oracle: # a known covariance, and no wild values
    scenario: [random_intercept, random_slopes, one_dimensional, two_effects, three_effects,
      stationary, heavy_noise, skewed_scores, scheduled_visits, dropout, clean, brownian, wandering,
      matern, snippets]
reference: PL-Robust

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
