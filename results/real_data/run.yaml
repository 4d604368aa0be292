config:
  study: real_data
  replicates: 20
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/real_data
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - filling_in
  - forecasting
  methods:
  - PL-Robust
  - PL-Avg
  - PL
  - M1
  - FACE-2
  - FACE
  - PACE-BIC
  - Di-99
  - RS
  metrics:
  - held_out_rmse
  - held_out_interval_score
  - held_out_coverage
  - seconds
  - failure_rate
  only: {}
  reference: PL-Avg
  level: 0.95
  n_times: 100
  scenario:
    filling_in:
      _target_: benchmark.RealData
      file:
      - berkeley_growth.csv
      - canadian_weather.csv
      - cd4.csv
      - chard_heights.csv
      - content_length_z.csv
      - dti_rcst.csv
      - fat.csv
      - leukaemia_heights.csv
      - medfly.csv
      - milk_protein.csv
      - pbc_albumin.csv
      - pig_weights.csv
      - smocc_height.csv
      - smocc_height_z.csv
      - theophylline.csv
      - weight_loss.csv
      n_subjects: 100
      max_obs: 10
      hide: random
      share: 0.4
      _files_:
        folder: null
    forecasting:
      _target_: benchmark.RealData
      file:
      - berkeley_growth.csv
      - canadian_weather.csv
      - cd4.csv
      - chard_heights.csv
      - content_length_z.csv
      - dti_rcst.csv
      - fat.csv
      - leukaemia_heights.csv
      - medfly.csv
      - milk_protein.csv
      - pbc_albumin.csv
      - pig_weights.csv
      - smocc_height.csv
      - smocc_height_z.csv
      - theophylline.csv
      - weight_loss.csv
      n_subjects: 100
      max_obs: 8
      hide: later
      share: 0.5
      _files_:
        folder: null
  method:
    PL-Robust:
      _target_: methods.PLRobust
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
    M1:
      _target_: methods.PenalisedCurves
      population: bspline
      subjects: bspline
      criterion: reml
    FACE-2:
      _target_: methods.FACE
      two_step: true
    FACE:
      _target_: methods.FACE
      two_step: false
    PACE-BIC:
      _target_: methods.PACE
      rule: bic
      noise_floor: 0.01
    Di-99:
      _target_: methods.Di
      rule: fve
      fve: 0.99
      noise_floor: 0.01
    RS:
      _target_: methods.MixedModel
      random: slopes
  metric:
    held_out_rmse:
      _target_: benchmark.metrics.RootMeanError
      label: Held-out RMSE
      column: held_out_mse
      of: held_out
      better: lower
    held_out_interval_score:
      _target_: benchmark.metrics.IntervalScore
      label: Held-out interval score
      column: held_out_interval_score
      of: held_out
      better: lower
    held_out_coverage:
      _target_: benchmark.metrics.Coverage
      label: Held-out coverage
      column: held_out_coverage
      of: held_out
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
