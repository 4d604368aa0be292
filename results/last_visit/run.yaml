config:
  study: last_visit
  replicates: 1000
  target_mcse: null
  max_replicates: 1000
  seed: 6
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
  - trial
  methods:
  - PL-Robust
  - RS
  - MMRM
  - ANCOVA
  metrics:
  - last_visit_bias
  - last_visit_rbias
  - last_visit_empse
  - last_visit_mse
  - last_visit_relprec
  - last_visit_modelse
  - last_visit_relerror
  - last_visit_cover
  - last_visit_becover
  - last_visit_power
  - seconds
  - failure_rate
  estimands:
    last_visit:
      summary: value
      of: effect
      at: 0.9
      term: arm
      label: the effect at the last visit
  only: {}
  reference: MMRM
  level: 0.95
  n_times: 5
  scenario:
    trial:
      _target_: scenarios.TwoArms
      n_subjects: 100
      n_obs: 5
      jitter: 0
      shape: late
      effect: 0.5
      leaving: 0.15
  method:
    PL-Robust:
      _target_: methods.PLRobust
      covariates:
      - arm
      n_sweeps: 720
    RS:
      _target_: methods.MixedModel
      random: slopes
      covariates:
      - arm
    MMRM:
      _target_: methods.MMRM
      covariates:
      - arm
    ANCOVA:
      _target_: methods.ANCOVA
      covariates:
      - arm
  metric:
    last_visit_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for the effect at the last visit
      column: last_visit_estimate
      better: zero
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: bias
      title: the effect at the last visit
      reference: MMRM
    last_visit_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for the effect at the last visit
      column: last_visit_estimate
      better: null
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: rbias
      title: the effect at the last visit
      reference: MMRM
    last_visit_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for the effect at the last visit
      column: last_visit_estimate
      better: lower
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: empse
      title: the effect at the last visit
      reference: MMRM
    last_visit_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for the effect at the last visit
      column: last_visit_estimate
      better: lower
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: mse
      title: the effect at the last visit
      reference: MMRM
    last_visit_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for the effect at the last visit
      column: last_visit_estimate
      better: null
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: relprec
      title: the effect at the last visit
      reference: MMRM
    last_visit_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for the effect at the last visit
      column: last_visit_estimate
      better: null
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: modelse
      title: the effect at the last visit
      reference: MMRM
    last_visit_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for the effect at the last visit
      column: last_visit_estimate
      better: zero
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: relerror
      title: the effect at the last visit
      reference: MMRM
    last_visit_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for the effect at the last visit
      column: last_visit_estimate
      better: level
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: cover
      title: the effect at the last visit
      reference: MMRM
    last_visit_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for the effect at the last visit
      column: last_visit_estimate
      better: null
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: becover
      title: the effect at the last visit
      reference: MMRM
    last_visit_power:
      _target_: benchmark.metrics.Measure
      label: Power for the effect at the last visit
      column: last_visit_estimate
      better: null
      estimand: last_visit
      settings:
        at: 0.9
        of: effect
        summary: value
        term: arm
      measure: power
      title: the effect at the last visit
      reference: MMRM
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
