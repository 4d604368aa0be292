config:
  study: robust_ogden
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 4
  jobs: null
  output: results/runs/robust_ogden
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - random_intercept
  - random_slopes
  - one_dimensional
  methods:
  - PL-Robust
  - PL
  metrics:
  - rmise
  - coverage
  - n_outliers
  - seconds
  - failure_rate
  only: {}
  reference: PL
  level: 0.95
  n_times: 100
  scenario:
    random_intercept:
      _target_: scenarios.RandomIntercept
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
    random_slopes:
      _target_: scenarios.RandomSlopes
      rho:
      - 0
      - 0.5
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
    one_dimensional:
      _target_: scenarios.OneDimensional
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
  method:
    PL-Robust:
      _target_: methods.PLRobust
    PL:
      _target_: methods.PL
      n_basis: 10
      solver: newton
      rule: eigenvalue
      fve: 0.999
      n_draws: 1000
  metric:
    rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE
      column: mise
      of: curves
      better: lower
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    n_outliers:
      _target_: benchmark.metrics.Metric
      label: Outliers
      column: fit_n_outliers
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
  published: null
  applications: []
  data_dir: null
  tables: {}
  figures: {}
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
