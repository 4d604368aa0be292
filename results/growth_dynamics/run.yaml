config:
  study: growth_dynamics
  replicates: 100
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/growth_dynamics
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - growth
  - growth_terms
  methods:
  - ODE-ideal
  - ODE-CV
  - ODE-minimum
  metrics:
  - rmise
  - gradient_ise
  - coverage
  - gradient_coverage
  - seconds
  - failure_rate
  - g_mean
  - g_sd
  - g_median
  - g_mad
  - x_mean
  - x_sd
  - x_median
  - x_mad
  - minimum_1
  - minimum_2
  - minimum_3
  - minimum_4
  - change_1
  - change_2
  - change_3
  - change_4
  only:
    ODE-minimum:
      scenario: growth_terms
  reference: ODE-CV
  level: 0.95
  n_times: 100
  scenario:
    growth:
      _target_: scenarios.GrowthDynamics
      n_terms: 2
      sampling:
      - sparse
      - dense
      mu_2:
      - 0
      - 2
      sigma:
      - 0.01
      - 0.02
    growth_terms:
      _target_: scenarios.GrowthDynamics
      n_terms:
      - 1
      - 2
      sampling:
      - sparse
      - dense
      mu_2: 0
      sigma: 0.01
  method:
    ODE-ideal:
      _target_: methods.ODE
      n_terms: oracle
      theta_sd:
      - 0.1
      - 0.2
      initial: initial
      span:
      - 0
      - 1
      smoothing: ideal
    ODE-CV:
      _target_: methods.ODE
      n_terms: oracle
      theta_sd:
      - 0.1
      - 0.2
      initial: initial
      span:
      - 0
      - 1
    ODE-minimum:
      _target_: methods.ODE
      n_terms: minimum
      theta_sd:
      - 0.1
      - 0.2
      initial: initial
      span:
      - 0
      - 1
  metric:
    rmise:
      _target_: benchmark.metrics.RootMeanError
      label: RMISE
      column: mise
      of: curves
      better: lower
    gradient_ise:
      _target_: benchmark.metrics.RescaledError
      label: ISE(g)
      column: gradient_ise
      of: gradient
      better: lower
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    gradient_coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage of g
      column: gradient_coverage
      of: gradient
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
    g_mean:
      _target_: benchmark.metrics.Statistic
      label: Mean ISE(g)
      column: gradient_ise
    g_sd:
      _target_: benchmark.metrics.Statistic
      label: SD of ISE(g)
      column: gradient_ise
      statistic: sd
    g_median:
      _target_: benchmark.metrics.Statistic
      label: Median ISE(g)
      column: gradient_ise
      statistic: median
    g_mad:
      _target_: benchmark.metrics.Statistic
      label: MAD of ISE(g)
      column: gradient_ise
      statistic: mad
    x_mean:
      _target_: benchmark.metrics.Statistic
      label: Mean 1000 ISE(X)
      column: mise
      statistic: mean
      scale: 1000
    x_sd:
      _target_: benchmark.metrics.Statistic
      label: SD of 1000 ISE(X)
      column: mise
      statistic: sd
      scale: 1000
    x_median:
      _target_: benchmark.metrics.Statistic
      label: Median 1000 ISE(X)
      column: mise
      statistic: median
      scale: 1000
    x_mad:
      _target_: benchmark.metrics.Statistic
      label: MAD of 1000 ISE(X)
      column: mise
      statistic: mad
      scale: 1000
    minimum_1:
      _target_: benchmark.metrics.Statistic
      label: p = 1
      column: fit_p_by_minimum
      equals: 1
      scale: 100
    minimum_2:
      _target_: benchmark.metrics.Statistic
      label: p = 2
      column: fit_p_by_minimum
      equals: 2
      scale: 100
    minimum_3:
      _target_: benchmark.metrics.Statistic
      label: p = 3
      column: fit_p_by_minimum
      equals: 3
      scale: 100
    minimum_4:
      _target_: benchmark.metrics.Statistic
      label: p = 4
      column: fit_p_by_minimum
      equals: 4
      scale: 100
    change_1:
      _target_: benchmark.metrics.Statistic
      label: p = 1
      column: fit_p_by_change
      equals: 1
      scale: 100
    change_2:
      _target_: benchmark.metrics.Statistic
      label: p = 2
      column: fit_p_by_change
      equals: 2
      scale: 100
    change_3:
      _target_: benchmark.metrics.Statistic
      label: p = 3
      column: fit_p_by_change
      equals: 3
      scale: 100
    change_4:
      _target_: benchmark.metrics.Statistic
      label: p = 4
      column: fit_p_by_change
      equals: 4
      scale: 100
  title: null
  aims: null
  labels:
    n_terms: 'latex: $p$'
  published: null
  applications:
  - berkeley_growth
  data_dir: null
  tables:
    tableS1:
      caption: "Error in the gradient, with the ideal \u03BB (reconstructed design)"
      scenario: growth
      metric: g_mean
      beside:
      - g_sd
      - g_median
      - g_mad
      omit:
      - ODE-CV
      - ODE-minimum
      digits: 6
    tableS1_curves:
      caption: "Error in the curves, with the ideal \u03BB (reconstructed design)"
      scenario: growth
      metric: x_mean
      beside:
      - x_sd
      - x_median
      - x_mad
      omit:
      - ODE-CV
      - ODE-minimum
      digits: 4
    tableS2:
      caption: "Error in the gradient, with \u03BB by cross-validation (reconstructed\
        \ design)"
      scenario: growth
      metric: g_mean
      beside:
      - g_sd
      - g_median
      - g_mad
      omit:
      - ODE-ideal
      - ODE-minimum
      digits: 6
    tableS3:
      caption: "Error in the gradient, with the true p and the ideal \u03BB (reconstructed\
        \ design)"
      scenario: growth_terms
      metric: g_mean
      beside:
      - g_sd
      - g_median
      - g_mad
      omit:
      - ODE-CV
      - ODE-minimum
      digits: 6
    tableS4:
      caption: "Error in the gradient, with p and \u03BB by cross-validation (reconstructed\
        \ design)"
      scenario: growth_terms
      metric: g_mean
      beside:
      - g_sd
      - g_median
      - g_mad
      omit:
      - ODE-ideal
      - ODE-CV
      digits: 6
    tableS5:
      caption: Percent choosing each p by the least score, when p is 1 (reconstructed
        design)
      scenario: growth_terms
      metric: minimum_1
      beside:
      - minimum_2
      - minimum_3
      - minimum_4
      omit:
      - ODE-ideal
      - ODE-CV
      digits: 0
      where:
        n_terms: 1
    tableS6:
      caption: Percent choosing each p by the least score, when p is 2 (reconstructed
        design)
      scenario: growth_terms
      metric: minimum_1
      beside:
      - minimum_2
      - minimum_3
      - minimum_4
      omit:
      - ODE-ideal
      - ODE-CV
      digits: 0
      where:
        n_terms: 2
    tableS7:
      caption: Percent choosing each p by relative change, when p is 1 (reconstructed
        design)
      scenario: growth_terms
      metric: change_1
      beside:
      - change_2
      - change_3
      - change_4
      omit:
      - ODE-ideal
      - ODE-CV
      digits: 0
      where:
        n_terms: 1
    tableS8:
      caption: Percent choosing each p by relative change, when p is 2 (reconstructed
        design)
      scenario: growth_terms
      metric: change_1
      beside:
      - change_2
      - change_3
      - change_4
      omit:
      - ODE-ideal
      - ODE-CV
      digits: 0
      where:
        n_terms: 2
    coverage:
      caption: "Pointwise coverage, with \u03BB by cross-validation (reconstructed\
        \ design)"
      scenario: growth
      metric: coverage
      beside:
      - gradient_coverage
      omit:
      - ODE-ideal
      - ODE-minimum
      digits: 3
  figures:
    gradient:
      _target_: benchmark.figures.Functions
      scenario: growth
      metric: gradient_ise
      of: gradient
      design:
        sampling: dense
        mu_2: 2
        sigma: 0.01
      omit:
      - ODE-ideal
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
