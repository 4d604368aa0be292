config:
  study: treatment
  replicates: 1000
  target_mcse: null
  max_replicates: 1000
  seed: 5
  jobs: null
  output: results/runs/treatment
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - no_effect
  - waves
  - lines
  methods:
  - PL-Robust
  - VCMM
  - RS
  metrics:
  - rejection_rate
  - effect_coverage
  - effect_rmise
  - seconds
  - failure_rate
  only: {}
  reference: PL-Robust
  level: 0.95
  n_times: 100
  scenario:
    no_effect:
      _target_: scenarios.TwoArms
      n_subjects:
      - 30
      - 80
      - 40
      - 50
      curves:
      - waves
      - lines
      treated:
      - 0.5
      - 0.25
      outliers:
      - 0.0
      - 0.02
      leaving:
      - 0.0
      - 0.15
      _rows_:
      - n_subjects: 30
        curves: waves
        treated: 0.5
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 80
        curves: waves
        treated: 0.5
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 30
        curves: lines
        treated: 0.5
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 40
        curves: waves
        treated: 0.25
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 30
        curves: waves
        treated: 0.5
        outliers: 0.02
        leaving: 0.0
      - n_subjects: 50
        curves: waves
        treated: 0.5
        outliers: 0.0
        leaving: 0.15
    waves:
      _target_: scenarios.TwoArms
      n_subjects: 80
      shape:
      - passing
      - late
      - constant
      effect:
      - 0.25
      - 0.5
      - 0.4
      treated:
      - 0.5
      - 0.25
      outliers:
      - 0.0
      - 0.02
      leaving:
      - 0.0
      - 0.15
      _rows_:
      - n_subjects: 80
        shape: passing
        effect: 0.25
        treated: 0.5
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 80
        shape: late
        effect: 0.5
        treated: 0.5
        outliers: 0.0
        leaving: 0.0
      - n_subjects: 80
        shape: constant
        effect: 0.4
        treated: 0.25
        outliers: 0.02
        leaving: 0.15
    lines:
      _target_: scenarios.TwoArms
      n_subjects: 50
      curves: lines
      shape: growing
      effect: 0.5
  method:
    PL-Robust:
      _target_: methods.PLRobust
      covariates:
      - arm
    VCMM:
      _target_: methods.VCMM
      covariance: general
      n_basis: 20
      covariates:
      - arm
      random:
      - time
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
    effect_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of the effect
      column: effect_coverage
      of: effect
      better: level
    effect_rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE of the effect
      of: effect
      better: lower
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
