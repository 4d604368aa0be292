config:
  study: real_counts
  replicates: 10
  target_mcse: null
  max_replicates: 1000
  seed: 10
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
  - toenail
  - epilepsy
  - medfly
  methods:
  - PL-Robust-toenail
  - RI-toenail
  - RS-toenail
  - PL-Robust-epilepsy
  - RI-epilepsy
  - RS-epilepsy
  - PL-Robust-medfly
  - RI-medfly
  - RS-medfly
  metrics:
  - held_out_log_score
  - held_out_brier
  - failure_rate
  estimands: {}
  only:
    PL-Robust-toenail:
      scenario: toenail
    RI-toenail:
      scenario: toenail
    RS-toenail:
      scenario: toenail
    PL-Robust-epilepsy:
      scenario: epilepsy
    RI-epilepsy:
      scenario: epilepsy
    RS-epilepsy:
      scenario: epilepsy
    PL-Robust-medfly:
      scenario: medfly
    RI-medfly:
      scenario: medfly
    RS-medfly:
      scenario: medfly
  reference: PL-Robust-toenail
  level: 0.95
  n_times: 100
  scenario:
    toenail:
      _target_: benchmark.RealData
      share: 0.3
      _files_:
        file: toenail.csv
        folder: null
        covariates:
        - treatment
    epilepsy:
      _target_: benchmark.RealData
      share: 0.3
      _files_:
        file: epilepsy.csv
        folder: null
        covariates:
        - treatment
        - weeks
    medfly:
      _target_: benchmark.RealData
      n_subjects: 100
      max_obs: 12
      share: 0.3
      _files_:
        file: medfly.csv
        folder: null
  method:
    PL-Robust-toenail:
      _target_: methods.PLRobust
      family: binomial
      covariates:
      - treatment
      n_sweeps: 1440
    RI-toenail:
      _target_: methods.MixedModel
      family: binomial
      covariates:
      - treatment
    RS-toenail:
      _target_: methods.MixedModel
      random: slopes
      family: binomial
      covariates:
      - treatment
    PL-Robust-epilepsy:
      _target_: methods.PLRobust
      family: negative_binomial
      exposure: weeks
      covariates:
      - treatment
      n_sweeps: 1440
    RI-epilepsy:
      _target_: methods.MixedModel
      family: negative_binomial
      exposure: weeks
      covariates:
      - treatment
    RS-epilepsy:
      _target_: methods.MixedModel
      random: slopes
      family: negative_binomial
      exposure: weeks
      covariates:
      - treatment
    PL-Robust-medfly:
      _target_: methods.PLRobust
      family: negative_binomial
      n_sweeps: 1440
    RI-medfly:
      _target_: methods.MixedModel
      family: negative_binomial
    RS-medfly:
      _target_: methods.MixedModel
      random: slopes
      family: negative_binomial
  metric:
    held_out_log_score:
      _target_: benchmark.metrics.LogScore
      label: Held-out log score
      column: held_out_log_score
      better: lower
    held_out_brier:
      _target_: benchmark.metrics.BrierScore
      label: Held-out Brier score
      column: held_out_brier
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
