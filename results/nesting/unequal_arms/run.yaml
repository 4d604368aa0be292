config:
  study: unequal_arms
  replicates: 1000
  target_mcse: null
  max_replicates: 1000
  seed: 12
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
  - no_effect
  methods:
  - PL-Robust
  - RS
  metrics:
  - rejection_rate
  - failure_rate
  estimands: {}
  only: {}
  reference: PL
  level: 0.95
  n_times: 5
  scenario:
    no_effect:
      _target_: scenarios.TwoArms
      n_subjects: 60
      treated: 0.25
      treated_sd: 2
  method:
    PL-Robust:
      _target_: methods.PLRobust
      covariates:
      - arm
      variance_by: arm
      n_sweeps: 100
    RS:
      _target_: methods.MixedModel
      random: slopes
      covariates:
      - arm
  metric:
    rejection_rate:
      _target_: benchmark.metrics.RejectionRate
      label: Rejection rate
      column: rejected
      better: higher
      alpha: 0.05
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
  figures: null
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
