config:
  study: nested_power
  replicates: 250
  target_mcse: null
  max_replicates: 1000
  seed: 13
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
  - cages
  methods:
  - PL-Robust
  - Unnested
  - RS
  - examples.cluster_means.test
  metrics:
  - rejection_rate
  - failure_rate
  estimands: {}
  only:
    PL-Robust:
      effect:
      - 0.6
      - 0.8
    Unnested:
      effect: 0
  reference: PL
  level: 0.95
  n_times: 5
  scenario:
    cages:
      _target_: scenarios.TwoArms
      n_subjects: 72
      sigma: 0.3
      n_clusters: 12
      imbalance: 0.667
      cluster_sd:
      - 0.4
      - 0.15
      effect:
      - 0
      - 0.6
      - 0.8
      shape:
      - passing
      - constant
      _rows_:
      - n_subjects: 72
        sigma: 0.3
        n_clusters: 12
        imbalance: 0.667
        cluster_sd: 0.4
        effect: 0
        shape: passing
      - n_subjects: 72
        sigma: 0.3
        n_clusters: 12
        imbalance: 0.667
        cluster_sd: 0.15
        effect: 0.6
        shape: constant
      - n_subjects: 72
        sigma: 0.3
        n_clusters: 12
        imbalance: 0.667
        cluster_sd: 0.4
        effect: 0.8
        shape: constant
      - n_subjects: 72
        sigma: 0.3
        n_clusters: 12
        imbalance: 0.667
        cluster_sd: 0.4
        effect: 0.6
        shape: passing
  method:
    PL-Robust:
      _target_: methods.PLRobust
      covariates:
      - arm
      cluster: cluster
      n_sweeps: 100
    Unnested:
      _target_: methods.PLRobust
      covariates:
      - arm
      n_sweeps: 100
    RS:
      _target_: methods.MixedModel
      random: slopes
      covariates:
      - arm
      cluster: cluster
    examples.cluster_means.test:
      _target_: examples.cluster_means.test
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
