config:
  study: lu_xu
  replicates: 3000
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/lu_xu
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - lu_xu
  methods:
  - VCMM-diagonal
  - VCMM-identity
  - VCMM
  - VCM
  metrics:
  - ade
  - coverage
  - error_1
  - error_2
  - seconds
  - failure_rate
  - d_11
  - d_12
  - d_22
  - noise_variance
  - d_11_sd
  - d_12_sd
  - d_22_sd
  - noise_variance_sd
  - d_11_se
  - d_12_se
  - d_22_se
  - noise_variance_se
  only:
    VCMM-diagonal:
      example: 6.1
    VCMM-identity:
      example: 6.2
    VCMM:
      example: 6.3
  reference: VCM
  level: 0.95
  n_times: 100
  scenario:
    lu_xu:
      _target_: scenarios.VaryingCoefficients
      example:
      - 6.1
      - 6.2
      - 6.3
  method:
    VCMM-diagonal:
      _target_: methods.VCMM
      covariance: diagonal
      n_basis: 20
    VCMM-identity:
      _target_: methods.VCMM
      covariance: identity
      n_basis: 20
    VCMM:
      _target_: methods.VCMM
      covariance: general
      n_basis: 20
    VCM:
      _target_: methods.VCMM
      covariance: none
      n_basis: 20
  metric:
    ade:
      _target_: benchmark.metrics.AbsoluteDeviation
      label: ADE
      column: ade
      of: coefficients
      better: lower
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: coefficients
      better: level
    error_1:
      _target_: benchmark.metrics.Bias
      label: "Error in \u03B2\u2081"
      column: error_1
      of: coefficients
      row: 1
    error_2:
      _target_: benchmark.metrics.Bias
      label: "Error in \u03B2\u2082"
      column: error_2
      of: coefficients
      row: 2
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
    d_11:
      _target_: benchmark.metrics.Statistic
      label: "D\u2081\u2081"
      column: fit_d_11
    d_12:
      _target_: benchmark.metrics.Statistic
      label: "D\u2081\u2082"
      column: fit_d_12
    d_22:
      _target_: benchmark.metrics.Statistic
      label: "D\u2082\u2082"
      column: fit_d_22
    noise_variance:
      _target_: benchmark.metrics.Statistic
      label: "\u03C3\xB2"
      column: fit_noise_variance
    d_11_sd:
      _target_: benchmark.metrics.Statistic
      label: "SD of D\u2081\u2081"
      column: fit_d_11
      statistic: sd
    d_12_sd:
      _target_: benchmark.metrics.Statistic
      label: "SD of D\u2081\u2082"
      column: fit_d_12
      statistic: sd
    d_22_sd:
      _target_: benchmark.metrics.Statistic
      label: "SD of D\u2082\u2082"
      column: fit_d_22
      statistic: sd
    noise_variance_sd:
      _target_: benchmark.metrics.Statistic
      label: "SD of \u03C3\xB2"
      column: fit_noise_variance
      statistic: sd
    d_11_se:
      _target_: benchmark.metrics.Statistic
      label: "SE of D\u2081\u2081"
      column: fit_d_11_se
    d_12_se:
      _target_: benchmark.metrics.Statistic
      label: "SE of D\u2081\u2082"
      column: fit_d_12_se
    d_22_se:
      _target_: benchmark.metrics.Statistic
      label: "SE of D\u2082\u2082"
      column: fit_d_22_se
    noise_variance_se:
      _target_: benchmark.metrics.Statistic
      label: "SE of \u03C3\xB2"
      column: fit_noise_variance_se
  title: null
  aims: null
  labels: {}
  published:
    name: lu_xu
    replicates: 3000
    digits: 3
  applications: []
  data_dir: null
  tables:
    table1:
      caption: Means of the estimated variance components
      scenario: lu_xu
      metric: d_11
      beside:
      - d_12
      - d_22
      - noise_variance
      omit:
      - VCM
      digits: 3
    table1_sd:
      caption: Standard deviations of the estimated variance components
      scenario: lu_xu
      metric: d_11_sd
      beside:
      - d_12_sd
      - d_22_sd
      - noise_variance_sd
      omit:
      - VCM
      digits: 3
    standard_errors:
      caption: Means of the standard errors from the information matrix
      scenario: lu_xu
      metric: d_11_se
      beside:
      - d_12_se
      - d_22_se
      - noise_variance_se
      omit:
      - VCM
      digits: 3
    ade:
      caption: Absolute deviation error on 100 times
      scenario: lu_xu
      metric: ade
    coverage:
      caption: Pointwise coverage of the coefficient functions
      scenario: lu_xu
      metric: coverage
      digits: 3
  figures:
    figure1:
      _target_: benchmark.figures.AlongTime
      scenario: lu_xu
      metric: error_1
      beside:
      - error_2
    figure2:
      _target_: benchmark.figures.Functions
      scenario: lu_xu
      metric: ade
      of: coefficients
      design:
        example: 6.1
      omit:
      - VCM
    figure3:
      _target_: benchmark.figures.Boxes
      scenario: lu_xu
      metric: ade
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
