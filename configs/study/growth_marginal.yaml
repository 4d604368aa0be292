# The growth model by marginal likelihood, on the data sets of growth_dynamics and on other gradients
replicates: 100
scenarios: [growth, growth_shapes]
methods: [ODE-ML, ODE-ML-free]
method:
  ODE-ML: {initial: initial, span: [0, 1]}
  ODE-ML-free: {_target_: methods.ODEML, span: [0, 1]} # it is not told the starts
only:
  ODE-ML-free: {scenario: growth, sampling: sparse, sigma: 0.02}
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
