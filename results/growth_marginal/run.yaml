config:
  study: growth_marginal
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 1
  common_random_numbers: []
  jobs: 1
  output: null
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - growth
  - growth_shapes
  methods:
  - ODE-ML
  - ODE-ML-free
  metrics:
  - g_median
  - gradient_ise
  - gradient_coverage
  - coverage
  - velocity_coverage
  - rmise
  - converged
  - seconds
  - failure_rate
  estimands: {}
  only:
    ODE-ML-free:
      scenario: growth
      sampling: sparse
      sigma: 0.02
  reference: PL
  level: 0.95
  n_times: 100
  scenario:
    growth:
      _target_: scenarios.GrowthDynamics
      n_terms: 2
      sampling:
      - sparse
      - dense
      mu_2:
      - 0
      - 2
      sigma:
      - 0.01
      - 0.02
    growth_shapes:
      _target_: scenarios.GrowthDynamics
      n_terms: 2
      sampling:
      - sparse
      - dense
      mu_2:
      - 0
      - 2
      sigma: 0.02
      gradient:
      - logistic
      - gompertz
  method:
    ODE-ML:
      _target_: methods.ODEML
      initial: initial
      span:
      - 0
      - 1
    ODE-ML-free:
      _target_: methods.ODEML
      span:
      - 0
      - 1
  metric:
    g_median:
      _target_: benchmark.metrics.Statistic
      label: Median ISE(g)
      column: gradient_ise
      statistic: median
    gradient_ise:
      _target_: benchmark.metrics.RescaledError
      label: ISE(g)
      column: gradient_ise
      of: gradient
      better: lower
    gradient_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of g
      column: gradient_coverage
      of: gradient
      better: level
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    velocity_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of the velocities
      column: velocity_coverage
      of: derivatives
      better: level
    rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE
      column: mise
      of: curves
      better: lower
    converged:
      _target_: benchmark.metrics.Statistic
      label: Converged
      column: fit_converged
    seconds:
      _target_: benchmark.metrics.Metric
      label: Seconds
      column: seconds
      better: lower
    failure_rate:
      _target_: benchmark.metrics.FailureRate
      label: Failure rate
      column: failed
      better: lower
  title: null
  aims: null
  labels: {}
  names: {}
  published: null
  applications: []
  data_dir: null
  tables: {}
  figures:
    gradient:
      _target_: benchmark.figures.Functions
      scenario: growth
      metric: gradient_ise
      of: gradient
      design:
        sampling: dense
        mu_2: 2
        sigma: 0.01
versions:
  curvebench: 0.1.0
  jax: 0.10.2
  numba: 0.68.1
  numpy: 2.4.6
  pandas: 3.1.2
  python: 3.11.7
  scikit-fda: 0.10.1
  scipy: 1.17.1
  statsmodels: 0.15.0
