config:
  study: nested_bands
  replicates: 50
  target_mcse: null
  max_replicates: 1000
  seed: 11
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
  - MFPCA
  - RS
  - Oracle
  metrics:
  - rmise
  - coverage
  - cluster_coverage
  - failure_rate
  estimands: {}
  only: {}
  reference: PL
  level: 0.95
  n_times: 30
  scenario:
    cages:
      _target_: scenarios.TwoArms
      n_subjects:
      - 48
      - 144
      sigma: 0.3
      n_clusters:
      - 8
      - 24
      imbalance: 0.667
      cluster_sd:
      - 0
      - 0.15
      - 0.4
      _rows_:
      - n_subjects: 48
        sigma: 0.3
        n_clusters: 8
        imbalance: 0.667
        cluster_sd: 0
      - n_subjects: 48
        sigma: 0.3
        n_clusters: 8
        imbalance: 0.667
        cluster_sd: 0.15
      - n_subjects: 48
        sigma: 0.3
        n_clusters: 8
        imbalance: 0.667
        cluster_sd: 0.4
      - n_subjects: 144
        sigma: 0.3
        n_clusters: 24
        imbalance: 0.667
        cluster_sd: 0
      - n_subjects: 144
        sigma: 0.3
        n_clusters: 24
        imbalance: 0.667
        cluster_sd: 0.15
      - n_subjects: 144
        sigma: 0.3
        n_clusters: 24
        imbalance: 0.667
        cluster_sd: 0.4
  method:
    PL-Robust:
      _target_: methods.PLRobust
      cluster: cluster
      n_sweeps: 400
    MFPCA:
      _target_: methods.MFPCA
    RS:
      _target_: methods.MixedModel
      random: slopes
      cluster: cluster
    Oracle:
      _target_: methods.Oracle
      cluster: cluster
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
    cluster_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of the clusters' curves
      column: cluster_coverage
      of: cluster_curves
      better: level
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
