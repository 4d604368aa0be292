# Covariances and components, beside the R packages face and fdapace
replicates: 100
n_times: 51
scenarios: [three_waves]
methods: [FACE, FACE-2, PACE-99, Di-99, PL, PL-Avg]
metrics: [covariance_ise, eigenfunction_ise, eigenvalue_error, score_error, noise_variance_error,
  true_k, rmise, coverage, interval_score, observation_coverage, seconds, failure_rate]
reference: FACE

published: {name: components, replicates: 100, digits: 4}
