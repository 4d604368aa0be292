config:
  study: bands
  replicates: 150
  target_mcse: null
  max_replicates: 1000
  seed: 1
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
  - random_slopes
  - one_dimensional
  - two_effects
  - three_effects
  - warped_growth
  methods:
  - PL
  - PL-Avg
  - PL-Robust
  metrics:
  - coverage
  - simultaneous_coverage
  - mean_coverage
  - mean_simultaneous_coverage
  - derivative_coverage
  - derivative_simultaneous_coverage
  - mean_derivative_coverage
  - mean_derivative_simultaneous_coverage
  - change_coverage
  - share_coverage
  - distribution_coverage
  - sd_coverage
  - failure_rate
  estimands: {}
  only: {}
  reference: PL
  level: 0.95
  n_times: 100
  scenario:
    random_slopes:
      _target_: scenarios.RandomSlopes
      rho: 0.5
      sigma_u: 1
      sigma: 0.5
      n_subjects: 50
      n_obs: 5
      slope: 0
    one_dimensional:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma: 0.1
      n_subjects: 50
      n_obs: 10
    two_effects:
      _target_: scenarios.TwoEffectsInRange
      n_subjects: 50
      n_obs: 3
      sigma: 0.1
    three_effects:
      _target_: scenarios.ThreeEffectsInRange
      n_subjects: 50
      n_obs: 10
      sigma: 0.1
    warped_growth:
      _target_: scenarios.WarpedGrowth
      sigma: 0.1
      n_subjects: 50
      n_obs: 5
  method:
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
    PL-Robust:
      _target_: methods.PLRobust
  metric:
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    simultaneous_coverage:
      _target_: benchmark.metrics.SimultaneousCoverage
      label: Simultaneous coverage
      column: simultaneous_coverage
      of: curves
      better: level
    mean_coverage:
      _target_: benchmark.metrics.Coverage
      better: level
      label: Coverage of the mean
      of: mean
    mean_simultaneous_coverage:
      _target_: benchmark.metrics.SimultaneousCoverage
      better: level
      label: Simultaneous coverage of the mean
      of: mean
    derivative_coverage:
      _target_: benchmark.metrics.Coverage
      better: level
      label: Coverage of derivatives
      of: derivatives
    derivative_simultaneous_coverage:
      _target_: benchmark.metrics.SimultaneousCoverage
      better: level
      label: Simultaneous coverage of derivatives
      of: derivatives
    mean_derivative_coverage:
      _target_: benchmark.metrics.Coverage
      better: level
      label: Coverage of the mean's derivative
      of: mean_derivative
    mean_derivative_simultaneous_coverage:
      _target_: benchmark.metrics.SimultaneousCoverage
      better: level
      label: Simultaneous coverage of the mean's derivative
      of: mean_derivative
    change_coverage:
      _target_: benchmark.metrics.ChangeCoverage
      start: 0.25
      end: 0.5
      better: level
      label: Coverage of changes
      quantity: change
    share_coverage:
      _target_: benchmark.metrics.ChangeCoverage
      start: 0.25
      end: 0.5
      better: level
      label: Coverage of the share who rise
      quantity: share
      threshold: 0
    distribution_coverage:
      _target_: benchmark.metrics.ChangeCoverage
      start: 0.25
      end: 0.5
      better: level
      label: Coverage of the distribution of changes
      quantity: distribution
    sd_coverage:
      _target_: benchmark.metrics.ChangeCoverage
      start: 0.25
      end: 0.5
      better: level
      label: Coverage of the SD of changes
      quantity: sd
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
