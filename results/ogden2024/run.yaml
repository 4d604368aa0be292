config:
  study: ogden2024
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/ogden2024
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
  methods:
  - Di-95
  - Di-99
  - Di-Oracle
  - PACE-95
  - PACE-99
  - PACE-AIC
  - PACE-BIC
  - PACE-Oracle
  - PL
  - RI
  - RS
  metrics:
  - rmise
  - rmedise
  - relative_rmedise
  - coverage
  - band_width
  - n_components
  - seconds
  - failure_rate
  only: {}
  reference: PL
  level: 0.95
  n_times: 100
  scenario:
    random_intercept:
      _target_: scenarios.RandomIntercept
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
    random_slopes:
      _target_: scenarios.RandomSlopes
      rho:
      - 0
      - 0.5
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
    one_dimensional:
      _target_: scenarios.OneDimensional
      sigma_u:
      - 0.5
      - 1
      sigma:
      - 0.1
      - 0.5
      n_subjects:
      - 20
      - 50
      n_obs:
      - 5
      - 10
  method:
    Di-95:
      _target_: methods.Di
      rule: fve
      fve: 0.95
    Di-99:
      _target_: methods.Di
      rule: fve
      fve: 0.99
    Di-Oracle:
      _target_: methods.Di
      rule: oracle
    PACE-95:
      _target_: methods.PACE
      rule: fve
      fve: 0.95
      zero_noise_variance: 1.0e-06
    PACE-99:
      _target_: methods.PACE
      rule: fve
      fve: 0.99
      zero_noise_variance: 1.0e-06
    PACE-AIC:
      _target_: methods.PACE
      rule: aic
      zero_noise_variance: 1.0e-06
    PACE-BIC:
      _target_: methods.PACE
      rule: bic
      zero_noise_variance: 1.0e-06
    PACE-Oracle:
      _target_: methods.PACE
      rule: oracle
      zero_noise_variance: 1.0e-06
    PL:
      _target_: methods.PL
      n_basis: 10
      solver: newton
      rule: eigenvalue
      fve: 0.999
      n_draws: 1000
    RI:
      _target_: methods.MixedModel
      random: intercept
    RS:
      _target_: methods.MixedModel
      random: slopes
  metric:
    rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE
      column: mise
      of: curves
      better: lower
    rmedise:
      _target_: benchmark.metrics.RootMedianError
      label: RMedISE
      column: medise
      of: curves
      better: lower
    relative_rmedise:
      _target_: benchmark.metrics.RelativeMedianError
      label: RMedISE / PL
      column: medise
      of: curves
      reference: PL
      better: lower
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    band_width:
      _target_: benchmark.metrics.BandWidth
      label: Band width
      column: band_width
      of: curves
    n_components:
      _target_: benchmark.metrics.Metric
      label: K
      column: fit_n_components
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
  labels:
    n_subjects: 'latex: $d$'
    n_obs: 'latex: $n_i$'
  published:
    name: ogden2024
    replicates: 100
    digits: 2
  applications: []
  data_dir: null
  tables:
    table1:
      caption: Root mean integrated squared error, random intercept simulations
      scenario: random_intercept
      metric: rmise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table2:
      caption: Root median integrated squared error, random intercept simulations
      scenario: random_intercept
      metric: rmedise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table3:
      caption: Pointwise coverage of level 0.95 intervals, random intercept simulations
      scenario: random_intercept
      metric: coverage
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
      omit:
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
      - PACE-Oracle
      - RI
      - RS
    table4:
      caption: Root mean integrated squared error, random slopes simulations
      scenario: random_slopes
      metric: rmise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table5:
      caption: Root median integrated squared error, random slopes simulations
      scenario: random_slopes
      metric: rmedise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table6:
      caption: Pointwise coverage of level 0.95 intervals, random slopes simulations
      scenario: random_slopes
      metric: coverage
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
      omit:
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
      - PACE-Oracle
      - RI
      - RS
    table7:
      caption: Root mean integrated squared error, one-dimensional simulations
      scenario: one_dimensional
      metric: rmise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table8:
      caption: Root median integrated squared error, one-dimensional simulations
      scenario: one_dimensional
      metric: rmedise
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
    table9:
      caption: Pointwise coverage of level 0.95 intervals, one-dimensional simulations
      scenario: one_dimensional
      metric: coverage
      sort:
      - rho
      - sigma
      - sigma_u
      - n_obs
      - n_subjects
      omit:
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
      - PACE-Oracle
      - RI
      - RS
  figures:
    figure6:
      _target_: benchmark.figures.AcrossDesigns
      scenario: random_intercept
      metric: relative_rmedise
      along:
      - n_subjects
      - n_obs
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
    figure7:
      _target_: benchmark.figures.TypicalFit
      scenario: random_intercept
      design:
        sigma_u: 1
        sigma: 0.1
        n_subjects: 20
        n_obs: 10
      chosen_by: PACE-Oracle
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
    figure8:
      _target_: benchmark.figures.AcrossDesigns
      scenario: random_slopes
      metric: relative_rmedise
      along:
      - n_subjects
      - n_obs
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
    figure9:
      _target_: benchmark.figures.TypicalFit
      scenario: random_slopes
      design:
        rho: 0.5
        sigma_u: 1
        sigma: 0.1
        n_subjects: 20
        n_obs: 10
      chosen_by: PACE-Oracle
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
    figure10:
      _target_: benchmark.figures.AcrossDesigns
      scenario: one_dimensional
      metric: relative_rmedise
      along:
      - n_subjects
      - n_obs
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
    figure11:
      _target_: benchmark.figures.TypicalFit
      scenario: one_dimensional
      design:
        sigma_u: 1
        sigma: 0.1
        n_subjects: 20
        n_obs: 10
      chosen_by: PACE-Oracle
      omit:
      - Di-95
      - Di-99
      - PACE-95
      - PACE-99
      - PACE-AIC
      - PACE-BIC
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
