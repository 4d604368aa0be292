config:
  study: family_sizes
  replicates: 1000
  target_mcse: null
  max_replicates: 1000
  seed: 9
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
  - PL-Robust(family=binomial)
  - PL-Robust(family=poisson)
  - PL-Robust(family=negative_binomial)
  - RS(family=binomial)
  - RS(family=poisson)
  - RS(family=negative_binomial)
  metrics:
  - rejection_rate
  - failure_rate
  estimands: {}
  only:
    PL-Robust(family=binomial):
      family: binomial
    PL-Robust(family=poisson):
      family: poisson
    PL-Robust(family=negative_binomial):
      family: negative_binomial
    RS(family=binomial):
      family: binomial
    RS(family=poisson):
      family: poisson
    RS(family=negative_binomial):
      family: negative_binomial
  reference: PL
  level: 0.95
  n_times: 5
  scenario:
    no_effect:
      _target_: scenarios.TwoArms
      n_subjects: 40
      family:
      - binomial
      - poisson
      - negative_binomial
      r:
      - null
      - 1
      _rows_:
      - n_subjects: 40
        family: binomial
        r: null
      - n_subjects: 40
        family: poisson
        r: null
      - n_subjects: 40
        family: negative_binomial
        r: 1
  method:
    PL-Robust(family=binomial):
      _target_: methods.PLRobust
      family: binomial
      covariates:
      - arm
      n_sweeps: 400
    PL-Robust(family=poisson):
      _target_: methods.PLRobust
      family: poisson
      covariates:
      - arm
      n_sweeps: 400
    PL-Robust(family=negative_binomial):
      _target_: methods.PLRobust
      family: negative_binomial
      covariates:
      - arm
      n_sweeps: 400
    RS(family=binomial):
      _target_: methods.MixedModel
      random: slopes
      family: binomial
      covariates:
      - arm
    RS(family=poisson):
      _target_: methods.MixedModel
      random: slopes
      family: poisson
      covariates:
      - arm
    RS(family=negative_binomial):
      _target_: methods.MixedModel
      random: slopes
      family: negative_binomial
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
