config:
  study: pl_avg_ogden
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 3
  jobs: null
  output: results/runs/pl_avg_ogden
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
  - PL-Avg
  - PL
  metrics:
  - rmise
  - rmedise
  - relative_rmedise
  - coverage
  - band_width
  - n_components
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
    PL-Avg:
      _target_: methods.PLAvg
      n_basis: 14
      n_sweeps: 500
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
    rmedise:
      _target_: benchmark.metrics.RootMedianError
      label: RMedISE
      column: medise
      of: curves
      better: lower
    relative_rmedise:
      _target_: benchmark.metrics.RelativeMedianError
      label: RMedISE / PL
      column: medise
      of: curves
      reference: PL
      better: lower
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    band_width:
      _target_: benchmark.metrics.BandWidth
      label: Band width
      column: band_width
      of: curves
    n_components:
      _target_: benchmark.metrics.Metric
      label: K
      column: fit_n_components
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
