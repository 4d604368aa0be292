# The growth model by marginal likelihood, beside the supplement's estimator
replicates: 100
scenarios: [growth, growth_terms, growth_shapes]
scenario:
  growth_terms: {n_terms: 1} # its designs with two terms are in growth
methods: [ODE-ML, ODE-ML-free, ODE-CV]
method:
  ODE-ML: {initial: initial, span: [0, 1]}
  ODE-ML-free: {_target_: methods.ODEML, span: [0, 1]} # it is not told the starts
  ODE-CV: {_target_: methods.ODE, n_terms: oracle, theta_sd: [0.1, 0.2], initial: initial, span: [0, 1]}
only:
  ODE-ML-free: {scenario: growth, sigma: 0.02}
  ODE-CV: {scenario: growth}
reference: ODE-CV
metrics: [g_median, gradient_ise, gradient_coverage, coverage, velocity_coverage, rmise, converged, seconds, failure_rate]
metric:
  gradient_ise: {_target_: benchmark.metrics.RescaledError, label: ISE(g), column: gradient_ise, of: gradient, better: lower}
  g_median: {_target_: benchmark.metrics.Statistic, label: Median ISE(g), column: gradient_ise, statistic: median}
  gradient_coverage: {_target_: benchmark.metrics.Coverage, label: Coverage of g, column: gradient_coverage, of: gradient, better: level}
  velocity_coverage: {_target_: benchmark.metrics.Coverage, label: Coverage of the velocities, column: velocity_coverage, of: derivatives, better: level}
  converged: {_target_: benchmark.metrics.Statistic, label: Converged, column: fit_converged}
figures:
  gradient:
    _target_: benchmark.figures.Functions
    scenario: growth
    metric: gradient_ise
    of: gradient
    design: {sampling: dense, mu_2: 2, sigma: 0.01}
