config:
  study: families
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 8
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
  - binary_waves
  - binary_lines
  - binary_peak
  - count_waves
  - count_lines
  - count_spread
  methods:
  - PL-Robust(family=binomial)
  - PL-Robust(family=poisson)
  - PL-Robust(family=negative_binomial)
  - RS(family=binomial)
  - RS(family=poisson)
  - RS(family=negative_binomial)
  - Oracle(family=binomial)
  - Oracle(family=poisson)
  - Oracle(family=negative_binomial)
  - PL
  metrics:
  - latent_rmise
  - rmise
  - coverage
  - out_of_range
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
    Oracle(family=binomial):
      family: binomial
    Oracle(family=poisson):
      family: poisson
    Oracle(family=negative_binomial):
      family: negative_binomial
  reference: PL
  level: 0.95
  n_times: 50
  scenario:
    binary_waves:
      _target_: scenarios.General
      family: binomial
      mean: 0.8*sin(2*pi*t)
      eigenfunctions: 1.2*sqrt(2)*sin(2*pi*t); 0.85*sqrt(2)*cos(2*pi*t)
      eigenvalues: 1; 1
      orthonormal: false
      n_subjects: 100
      n_obs: 15
    binary_lines:
      _target_: scenarios.General
      family: binomial
      mean: -0.5 - 2*t
      eigenfunctions: 2; 2*(t - 0.3)
      eigenvalues: 1; 1
      orthonormal: false
      n_subjects: 150
      n_obs: 7
    binary_peak:
      _target_: scenarios.General
      family: binomial
      mean: -1.5 + 2.5*exp(-((t-0.4)/0.15)^2)
      eigenfunctions: 0.5 + 2*exp(-((t-0.4)/0.15)^2)
      eigenvalues: '1'
      orthonormal: false
      n_subjects: 100
      n_obs: 12
    count_waves:
      _target_: scenarios.General
      family: poisson
      mean: 1 + 0.6*sin(2*pi*t)
      eigenfunctions: 0.5*sqrt(2)*sin(pi*t); 0.35*sqrt(2)*cos(2*pi*t)
      eigenvalues: 1; 1
      orthonormal: false
      n_subjects: 80
      n_obs: 6
    count_lines:
      _target_: scenarios.General
      family: poisson
      mean: 1.5 - 0.8*t
      eigenfunctions: 0.8; 0.8*(t - 0.5)
      eigenvalues: 1; 1
      orthonormal: false
      n_subjects: 60
      n_obs: 5
    count_spread:
      _target_: scenarios.General
      family: negative_binomial
      r: 3
      mean: 0.5 + 1.5*sin(pi*t)
      eigenfunctions: 0.4 + 0.5*t; 0.4*sin(2*pi*t)
      eigenvalues: 1; 1
      orthonormal: false
      n_subjects: 80
      n_obs: 8
  method:
    PL-Robust(family=binomial):
      _target_: methods.PLRobust
      family: binomial
      n_sweeps: 1440
    PL-Robust(family=poisson):
      _target_: methods.PLRobust
      family: poisson
      n_sweeps: 1440
    PL-Robust(family=negative_binomial):
      _target_: methods.PLRobust
      family: negative_binomial
      n_sweeps: 1440
    RS(family=binomial):
      _target_: methods.MixedModel
      random: slopes
      family: binomial
    RS(family=poisson):
      _target_: methods.MixedModel
      random: slopes
      family: poisson
    RS(family=negative_binomial):
      _target_: methods.MixedModel
      random: slopes
      family: negative_binomial
    Oracle(family=binomial):
      _target_: methods.Oracle
      family: binomial
    Oracle(family=poisson):
      _target_: methods.Oracle
      family: poisson
    Oracle(family=negative_binomial):
      _target_: methods.Oracle
      family: negative_binomial
    PL:
      _target_: methods.PL
      n_basis: 10
      solver: newton
      rule: eigenvalue
      fve: 0.999
      n_draws: 1000
  metric:
    latent_rmise:
      _target_: benchmark.metrics.RootMeanError
      label: "RMISE of \u03B7"
      column: latent_mise
      of: latent_curves
      better: lower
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
    out_of_range:
      _target_: benchmark.metrics.OutOfRange
      label: Bands out of range
      column: out_of_range
      of: curves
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
