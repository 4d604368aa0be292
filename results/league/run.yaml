config:
  study: league
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 4
  jobs: null
  output: results/runs/league
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - random_intercept
  - random_slopes
  - one_dimensional
  - two_effects
  - three_effects
  - warped_growth
  - stationary
  - heavy_noise
  - skewed_scores
  - scheduled_visits
  - dropout
  - clean
  - outliers
  - slip
  - relative_noise
  - brownian
  - wandering
  - matern
  - snippets
  - early_peak
  methods:
  - PL-Robust
  - PL-Avg
  - PL
  - M1
  - FACE-2
  - IV
  - RS
  - RI
  - VCMM
  - PACE-BIC
  - Di-95
  - skfda-FPCA
  - ODE
  - Oracle
  metrics:
  - rmedise
  - rmise
  - coverage
  - mean_coverage
  - derivative_coverage
  - band_width
  - n_outliers
  - converged
  - seconds
  - failure_rate
  only:
    skfda-FPCA:
      scenario:
      - stationary
    ODE:
      scenario:
      - random_intercept
      - random_slopes
      - warped_growth
    Oracle:
      scenario:
      - random_intercept
      - random_slopes
      - one_dimensional
      - two_effects
      - three_effects
      - stationary
      - heavy_noise
      - skewed_scores
      - scheduled_visits
      - dropout
      - clean
      - brownian
      - wandering
      - matern
      - snippets
  reference: PL-Robust
  level: 0.95
  n_times: 100
  scenario:
    random_intercept:
      _target_: scenarios.RandomIntercept
      sigma_u: 1
      sigma: 0.5
      n_subjects: 20
      n_obs: 5
    random_slopes:
      _target_: scenarios.RandomSlopes
      rho: 0.5
      sigma_u: 1
      sigma:
      - 0.1
      - 0.5
      n_subjects: 50
      n_obs: 5
    one_dimensional:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs: 5
    two_effects:
      _target_: scenarios.TwoEffects
      n_subjects: 50
      n_obs:
      - 2
      - 5
    three_effects:
      _target_: scenarios.ThreeEffects
      n_subjects: 50
      n_obs:
      - 3
      - 10
    warped_growth:
      _target_: scenarios.WarpedGrowth
      sigma: 0.1
      n_subjects: 50
      n_obs:
      - 5
      - 10
    stationary:
      _target_: scenarios.Stationary
      sigma: 0.3
      n_subjects: 35
      n_obs: 8
    heavy_noise:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma: 0.3
      n_subjects: 30
      n_obs: 6
      noise: heavy
    skewed_scores:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma: 0.3
      n_subjects: 30
      n_obs: 6
      scores: skewed
    scheduled_visits:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma: 0.3
      n_subjects: 30
      n_obs: 6
      jitter: 0.3
    dropout:
      _target_: scenarios.OneDimensional
      sigma_u: 1
      sigma: 0.3
      n_subjects: 30
      n_obs: 6
      dropout: 0.5
    clean:
      _target_: scenarios.General
      mean: 2*sin(2.5*t)
      eigenfunctions: (1+t)/2; 0.4*sin(5*t)
      eigenvalues: 1; 1
      orthonormal: false
      sigma: 0.2
      n_subjects: 80
      n_obs: 5
    outliers:
      _target_: scenarios.Contaminated
      mean: 2*sin(2.5*t)
      eigenfunctions: (1+t)/2; 0.4*sin(5*t)
      eigenvalues: 1; 1
      orthonormal: false
      sigma: 0.2
      n_subjects: 80
      n_obs: 5
      outliers: 0.02
    slip:
      _target_: scenarios.Contaminated
      mean: 10 + 2*sin(2.5*t)
      eigenfunctions: (1+t)/2; 0.4*sin(5*t)
      eigenvalues: 1; 1
      orthonormal: false
      sigma: 0.2
      n_subjects: 80
      n_obs: 5
      slips: 1
    relative_noise:
      _target_: scenarios.RelativeNoise
      sigma: 0.12
      n_subjects: 80
      n_obs: 5
    brownian:
      _target_: scenarios.General
      mean: sin(3*t)
      kernel: brownian
      sigma: 0.15
      n_subjects: 80
      n_obs: 6
    wandering:
      _target_: scenarios.Wandering
      mean: sin(3*t)
      level_variance: 0.5
      kernel: matern
      variance: 0.5
      smoothness: 0.5
      length_scale: 0.2
      sigma: 0.2
      n_subjects: 80
      n_obs: 6
    matern:
      _target_: scenarios.General
      mean: sin(3*t)
      kernel: matern
      smoothness: 1.5
      length_scale: 0.12
      sigma: 0.4
      n_subjects: 100
      n_obs: 8
    snippets:
      _target_: scenarios.General
      mean: 2*sin(2.5*t)
      eigenfunctions: (1+t)/2; 0.4*sin(5*t)
      eigenvalues: 1; 1
      orthonormal: false
      sigma: 0.2
      n_subjects: 150
      n_obs: 4
      window: 0.25
    early_peak:
      _target_: scenarios.EarlyPeak
      sigma: 0.02
      n_subjects: 60
      n_obs: 6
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
    IV:
      _target_: methods.IV
      n_resamples: 100
      fve: 0.99
      smoothing: reml
      noise_window: 0.6
    RS:
      _target_: methods.MixedModel
      random: slopes
    RI:
      _target_: methods.MixedModel
      random: intercept
    VCMM:
      _target_: methods.VCMM
      covariance: general
      n_basis: 20
    PACE-BIC:
      _target_: methods.PACE
      rule: bic
    Di-95:
      _target_: methods.Di
      rule: fve
      fve: 0.95
    skfda-FPCA:
      _target_: methods.MixedFPCA
      n_basis: 5
      fve: 0.99
    ODE:
      _target_: methods.ODE
      n_terms: 2
      n_basis: 30
    Oracle:
      _target_: methods.Oracle
  metric:
    rmedise:
      _target_: benchmark.metrics.RootMedianError
      label: RMedISE
      column: medise
      of: curves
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
    mean_coverage:
      _target_: benchmark.metrics.Coverage
      better: level
      label: Coverage of the mean
      of: mean
    derivative_coverage:
      _target_: benchmark.metrics.Coverage
      better: level
      label: Coverage of derivatives
      of: derivatives
    band_width:
      _target_: benchmark.metrics.BandWidth
      label: Band width
      column: band_width
      of: curves
    n_outliers:
      _target_: benchmark.metrics.Metric
      label: Outliers
      column: fit_n_outliers
    converged:
      _target_: benchmark.metrics.Metric
      label: Converged
      column: fit_converged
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
