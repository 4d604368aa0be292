config:
  study: djeundje_currie2010
  replicates: 200
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/djeundje_currie2010
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - stationary
  methods:
  - M1
  - M2
  - Lines-forward
  - Lines-backward
  metrics:
  - mean_rmise
  - mean_bias
  - mean_coverage
  - mean_width
  - rmise
  - coverage
  - seconds
  - failure_rate
  only: {}
  reference: M1
  level: 0.95
  n_times: 100
  scenario:
    stationary:
      _target_: scenarios.Stationary
      sigma: 0.3
      n_subjects: 35
      n_obs:
      - 8
      - 40
  method:
    M1:
      _target_: methods.PenalisedCurves
      population: bspline
      subjects: bspline
      criterion: reml
      n_knots: 19
      n_subject_knots: 11
    M2:
      _target_: methods.PenalisedCurves
      population: truncated
      subjects: truncated
      criterion: reml
      n_knots: 19
      n_subject_knots: 11
    Lines-forward:
      _target_: methods.TruncatedLines
      direction: forward
      n_knots: 19
      n_subject_knots: 11
    Lines-backward:
      _target_: methods.TruncatedLines
      direction: backward
      n_knots: 19
      n_subject_knots: 11
  metric:
    mean_rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE of the mean
      column: mean_ise
      of: mean
      better: lower
    mean_bias:
      _target_: benchmark.metrics.Bias
      label: Error in the mean
      column: mean_error
      of: mean
    mean_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of the mean
      column: mean_coverage
      of: mean
      better: level
    mean_width:
      _target_: benchmark.metrics.BandWidth
      label: Width of its band
      column: mean_width
      of: mean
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
  applications:
  - canadian_weather
  - leukaemia_heights
  data_dir: null
  tables:
    population:
      caption: The population curve
      scenario: stationary
      metric: mean_rmise
      beside:
      - mean_coverage
      - mean_width
      digits: 3
    subjects:
      caption: The subjects' curves
      scenario: stationary
      metric: rmise
      beside:
      - coverage
      digits: 3
  figures:
    population:
      _target_: benchmark.figures.AlongTime
      scenario: stationary
      metric: mean_bias
      beside:
      - mean_width
      - mean_coverage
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
