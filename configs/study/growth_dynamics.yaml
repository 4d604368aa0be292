# Tables S.1-S.8 of the growth-dynamics supplement, on our reconstruction of its design
replicates: 100
scenarios: [growth, growth_terms]
methods: [ODE-ideal, ODE-CV, ODE-minimum]
method:
  ODE-CV: &working {_target_: methods.ODE, n_terms: oracle, theta_sd: [0.1, 0.2], initial: initial, span: [0, 1]}
  ODE-ideal: {<<: *working, smoothing: ideal}
  ODE-minimum: {<<: *working, n_terms: minimum}
only:
  ODE-minimum: {scenario: growth_terms}
reference: ODE-CV
applications: [berkeley_growth]

metrics: [rmise, gradient_ise, coverage, gradient_coverage, seconds, failure_rate,
  g_mean, g_sd, g_median, g_mad, x_mean, x_sd, x_median, x_mad,
  minimum_1, minimum_2, minimum_3, minimum_4, change_1, change_2, change_3, change_4]
metric:
  gradient_ise: {_target_: benchmark.metrics.RescaledError, label: ISE(g), column: gradient_ise, of: gradient, better: lower}
  gradient_coverage: {_target_: benchmark.metrics.Coverage, label: Coverage of g, column: gradient_coverage, of: gradient, better: level}
  g_mean: &statistic {_target_: benchmark.metrics.Statistic, label: Mean ISE(g), column: gradient_ise}
  g_sd: {<<: *statistic, label: SD of ISE(g), column: gradient_ise, statistic: sd}
  g_median: {<<: *statistic, label: Median ISE(g), column: gradient_ise, statistic: median}
  g_mad: {<<: *statistic, label: MAD of ISE(g), column: gradient_ise, statistic: mad}
  x_mean: {<<: *statistic, label: Mean 1000 ISE(X), column: mise, statistic: mean, scale: 1000}
  x_sd: {<<: *statistic, label: SD of 1000 ISE(X), column: mise, statistic: sd, scale: 1000}
  x_median: {<<: *statistic, label: Median 1000 ISE(X), column: mise, statistic: median, scale: 1000}
  x_mad: {<<: *statistic, label: MAD of 1000 ISE(X), column: mise, statistic: mad, scale: 1000}
  minimum_1: {<<: *statistic, label: p = 1, column: fit_p_by_minimum, equals: 1, scale: 100}
  minimum_2: {<<: *statistic, label: p = 2, column: fit_p_by_minimum, equals: 2, scale: 100}
  minimum_3: {<<: *statistic, label: p = 3, column: fit_p_by_minimum, equals: 3, scale: 100}
  minimum_4: {<<: *statistic, label: p = 4, column: fit_p_by_minimum, equals: 4, scale: 100}
  change_1: {<<: *statistic, label: p = 1, column: fit_p_by_change, equals: 1, scale: 100}
  change_2: {<<: *statistic, label: p = 2, column: fit_p_by_change, equals: 2, scale: 100}
  change_3: {<<: *statistic, label: p = 3, column: fit_p_by_change, equals: 3, scale: 100}
  change_4: {<<: *statistic, label: p = 4, column: fit_p_by_change, equals: 4, scale: 100}

labels: {n_terms: 'latex: $p$'}
tables:
  tableS1:
    caption: Error in the gradient, with the ideal λ (reconstructed design)
    scenario: growth
    metric: g_mean
    beside: [g_sd, g_median, g_mad]
    omit: [ODE-CV, ODE-minimum]
    digits: 6
  tableS1_curves:
    caption: Error in the curves, with the ideal λ (reconstructed design)
    scenario: growth
    metric: x_mean
    beside: [x_sd, x_median, x_mad]
    omit: [ODE-CV, ODE-minimum]
    digits: 4
  tableS2:
    caption: Error in the gradient, with λ by cross-validation (reconstructed design)
    scenario: growth
    metric: g_mean
    beside: [g_sd, g_median, g_mad]
    omit: [ODE-ideal, ODE-minimum]
    digits: 6
  tableS3:
    caption: Error in the gradient, with the true p and the ideal λ (reconstructed design)
    scenario: growth_terms
    metric: g_mean
    beside: [g_sd, g_median, g_mad]
    omit: [ODE-CV, ODE-minimum]
    digits: 6
  tableS4:
    caption: Error in the gradient, with p and λ by cross-validation (reconstructed design)
    scenario: growth_terms
    metric: g_mean
    beside: [g_sd, g_median, g_mad]
    omit: [ODE-ideal, ODE-CV]
    digits: 6
  tableS5:
    caption: Percent choosing each p by the least score, when p is 1 (reconstructed design)
    scenario: growth_terms
    metric: minimum_1
    beside: [minimum_2, minimum_3, minimum_4]
    omit: [ODE-ideal, ODE-CV]
    digits: 0
    where: {n_terms: 1}
  tableS6:
    caption: Percent choosing each p by the least score, when p is 2 (reconstructed design)
    scenario: growth_terms
    metric: minimum_1
    beside: [minimum_2, minimum_3, minimum_4]
    omit: [ODE-ideal, ODE-CV]
    digits: 0
    where: {n_terms: 2}
  tableS7:
    caption: Percent choosing each p by relative change, when p is 1 (reconstructed design)
    scenario: growth_terms
    metric: change_1
    beside: [change_2, change_3, change_4]
    omit: [ODE-ideal, ODE-CV]
    digits: 0
    where: {n_terms: 1}
  tableS8:
    caption: Percent choosing each p by relative change, when p is 2 (reconstructed design)
    scenario: growth_terms
    metric: change_1
    beside: [change_2, change_3, change_4]
    omit: [ODE-ideal, ODE-CV]
    digits: 0
    where: {n_terms: 2}
  coverage:
    caption: Pointwise coverage, with λ by cross-validation (reconstructed design)
    scenario: growth
    metric: coverage
    beside: [gradient_coverage]
    omit: [ODE-ideal, ODE-minimum]
    digits: 3

figures:
  gradient:
    _target_: benchmark.figures.Functions
    scenario: growth
    metric: gradient_ise
    of: gradient
    design: {sampling: dense, mu_2: 2, sigma: 0.01}
    omit: [ODE-ideal]
