# How often each kind of band and interval of PL, PL-Avg and PL-Robust holds the truth: 5 designs
replicates: 150
scenarios: [random_slopes, one_dimensional, two_effects, three_effects, warped_growth]
methods: [PL, PL-Avg, PL-Robust]
scenario:
  # With no slope on average, the share of subjects who rise is not always 1.
  random_slopes: {slope: 0, rho: 0.5, sigma_u: 1, sigma: 0.5, n_subjects: 50, n_obs: 5}
  one_dimensional: {sigma_u: 1, sigma: 0.1, n_subjects: 50, n_obs: 10}
  # Like the others, these two are scored over the observed times, which is where `fit` gives bands.
  two_effects: {_target_: scenarios.TwoEffectsInRange, sigma: 0.1, n_subjects: 50, n_obs: 3}
  three_effects: {_target_: scenarios.ThreeEffectsInRange, sigma: 0.1, n_subjects: 50, n_obs: 10}
  warped_growth: {sigma: 0.1, n_subjects: 50, n_obs: 5}

metrics: [coverage, simultaneous_coverage,
  mean_coverage, mean_simultaneous_coverage,
  derivative_coverage, derivative_simultaneous_coverage,
  mean_derivative_coverage, mean_derivative_simultaneous_coverage,
  change_coverage, share_coverage, distribution_coverage, sd_coverage,
  failure_rate]
metric:
  mean_coverage:
    <<: &pointwise {_target_: benchmark.metrics.Coverage, better: level}
    label: Coverage of the mean
    of: mean
  mean_simultaneous_coverage:
    <<: &simultaneous {_target_: benchmark.metrics.SimultaneousCoverage, better: level}
    label: Simultaneous coverage of the mean
    of: mean
  derivative_coverage:
    <<: *pointwise
    label: Coverage of derivatives
    of: derivatives
  derivative_simultaneous_coverage:
    <<: *simultaneous
    label: Simultaneous coverage of derivatives
    of: derivatives
  mean_derivative_coverage:
    <<: *pointwise
    label: Coverage of the mean's derivative
    of: mean_derivative
  mean_derivative_simultaneous_coverage:
    <<: *simultaneous
    label: Simultaneous coverage of the mean's derivative
    of: mean_derivative
  change_coverage: # from a quarter of the way through the range of times to its middle
    <<: &change {_target_: benchmark.metrics.ChangeCoverage, start: 0.25, end: 0.5, better: level}
    label: Coverage of changes
    quantity: change
  share_coverage:
    <<: *change
    label: Coverage of the share who rise
    quantity: share
    threshold: 0
  distribution_coverage:
    <<: *change
    label: Coverage of the distribution of changes
    quantity: distribution
  sd_coverage:
    <<: *change
    label: Coverage of the SD of changes
    quantity: sd
