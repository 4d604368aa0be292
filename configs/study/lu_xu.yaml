# Table 1 and Figures 1-3 of Lu and Xu: three examples, 3,000 data sets each
replicates: 3000
scenarios: [lu_xu]
methods: [VCMM-diagonal, VCMM-identity, VCMM, VCM]
only: # each example is fitted with its own structure
  VCMM-diagonal: {example: 6.1}
  VCMM-identity: {example: 6.2}
  VCMM: {example: 6.3}
reference: VCM

metrics: [ade, coverage, error_1, error_2, seconds, failure_rate,
  d_11, d_12, d_22, noise_variance, d_11_sd, d_12_sd, d_22_sd, noise_variance_sd,
  d_11_se, d_12_se, d_22_se, noise_variance_se]
metric:
  coverage: {of: coefficients}
  error_1: &error {_target_: benchmark.metrics.Bias, label: Error in β₁, column: error_1, of: coefficients, row: 1}
  error_2: {<<: *error, label: Error in β₂, column: error_2, row: 2}
  d_11: &statistic {_target_: benchmark.metrics.Statistic, label: D₁₁, column: fit_d_11}
  d_11_sd: {<<: *statistic, label: SD of D₁₁, column: fit_d_11, statistic: sd}
  d_11_se: {<<: *statistic, label: SE of D₁₁, column: fit_d_11_se}
  d_12: {<<: *statistic, label: D₁₂, column: fit_d_12}
  d_12_sd: {<<: *statistic, label: SD of D₁₂, column: fit_d_12, statistic: sd}
  d_12_se: {<<: *statistic, label: SE of D₁₂, column: fit_d_12_se}
  d_22: {<<: *statistic, label: D₂₂, column: fit_d_22}
  d_22_sd: {<<: *statistic, label: SD of D₂₂, column: fit_d_22, statistic: sd}
  d_22_se: {<<: *statistic, label: SE of D₂₂, column: fit_d_22_se}
  noise_variance: {<<: *statistic, label: σ², column: fit_noise_variance}
  noise_variance_sd: {<<: *statistic, label: SD of σ², column: fit_noise_variance, statistic: sd}
  noise_variance_se: {<<: *statistic, label: SE of σ², column: fit_noise_variance_se}

published: {name: lu_xu, replicates: 3000, digits: 3}

tables:
  table1: &table
    caption: Means of the estimated variance components
    scenario: lu_xu
    metric: d_11
    beside: [d_12, d_22, noise_variance]
    omit: [VCM]
    digits: 3
  table1_sd:
    <<: *table
    caption: Standard deviations of the estimated variance components
    metric: d_11_sd
    beside: [d_12_sd, d_22_sd, noise_variance_sd]
  standard_errors:
    <<: *table
    caption: Means of the standard errors from the information matrix
    metric: d_11_se
    beside: [d_12_se, d_22_se, noise_variance_se]
  ade: {caption: Absolute deviation error on 100 times, scenario: lu_xu, metric: ade}
  coverage: {caption: Pointwise coverage of the coefficient functions, scenario: lu_xu, metric: coverage, digits: 3}

figures:
  figure1: {_target_: benchmark.figures.AlongTime, scenario: lu_xu, metric: error_1, beside: [error_2]}
  figure2:
    _target_: benchmark.figures.Functions
    scenario: lu_xu
    metric: ade
    of: coefficients
    design: {example: 6.1}
    omit: [VCM]
  figure3: {_target_: benchmark.figures.Boxes, scenario: lu_xu, metric: ade}
