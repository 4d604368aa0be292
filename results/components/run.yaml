config:
  study: components
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/components
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - three_waves
  methods:
  - FACE
  - FACE-2
  - PACE-99
  - Di-99
  - PL
  - PL-Avg
  metrics:
  - covariance_ise
  - eigenfunction_ise
  - eigenvalue_error
  - score_error
  - noise_variance_error
  - true_k
  - rmise
  - coverage
  - interval_score
  - observation_coverage
  - seconds
  - failure_rate
  only: {}
  reference: FACE
  level: 0.95
  n_times: 51
  scenario:
    three_waves:
      _target_: scenarios.General
      mean: 5*sin(2*pi*t)
      eigenfunctions: sqrt(2)*sin(2*pi*t); sqrt(2)*cos(4*pi*t); sqrt(2)*sin(4*pi*t)
      eigenvalues: 1; 0.5; 0.25
      n_subjects: 100
      min_obs: 3
      max_obs: 7
      snr:
      - 2
      - 5
  method:
    FACE:
      _target_: methods.FACE
      two_step: false
    FACE-2:
      _target_: methods.FACE
      two_step: true
    PACE-99:
      _target_: methods.PACE
      rule: fve
      fve: 0.99
    Di-99:
      _target_: methods.Di
      rule: fve
      fve: 0.99
    PL:
      _target_: methods.PL
      n_basis: 10
      solver: newton
      rule: eigenvalue
      fve: 0.999
      n_draws: 1000
    PL-Avg:
      _target_: methods.PLAvg
      n_basis: 14
      n_sweeps: 500
  metric:
    covariance_ise:
      _target_: benchmark.metrics.CovarianceError
      label: Covariance ISE
      column: covariance_ise
      better: lower
    eigenfunction_ise:
      _target_: benchmark.metrics.ComponentError
      label: Eigenfunction ISE
      column: eigenfunction_ise
      of: eigenfunctions
      component: 1
      better: lower
    eigenvalue_error:
      _target_: benchmark.metrics.ComponentError
      label: Eigenvalue MSE
      column: eigenvalue_error
      of: eigenvalues
      component: 1
      better: lower
    score_error:
      _target_: benchmark.metrics.ComponentError
      label: Score MSE
      column: score_error
      of: scores
      component: 1
      better: lower
    noise_variance_error:
      _target_: benchmark.metrics.SquaredError
      label: Noise variance MSE
      column: noise_variance_error
      of: noise_variance
      better: lower
    true_k:
      _target_: benchmark.metrics.TrueSize
      label: Share with true K
      column: true_k
      better: higher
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
    interval_score:
      _target_: benchmark.metrics.IntervalScore
      label: Interval score
      column: interval_score
      of: curves
      better: lower
    observation_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of observations
      column: observation_coverage
      of: observations
      better: level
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
  published:
    name: components
    replicates: 100
    digits: 4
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
