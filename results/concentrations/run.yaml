config:
  study: concentrations
  replicates: 200
  target_mcse: null
  max_replicates: 1000
  seed: 7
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
  - early_peak
  methods:
  - PL-Robust
  - PL
  - Trapezoid
  metrics:
  - area_bias
  - area_rbias
  - area_empse
  - area_mse
  - area_relprec
  - area_modelse
  - area_relerror
  - area_cover
  - area_becover
  - area_power
  - peak_bias
  - peak_rbias
  - peak_empse
  - peak_mse
  - peak_relprec
  - peak_modelse
  - peak_relerror
  - peak_cover
  - peak_becover
  - peak_power
  - drawn_peak_bias
  - drawn_peak_rbias
  - drawn_peak_empse
  - drawn_peak_mse
  - drawn_peak_relprec
  - drawn_peak_modelse
  - drawn_peak_relerror
  - drawn_peak_cover
  - drawn_peak_becover
  - drawn_peak_power
  - time_of_peak_bias
  - time_of_peak_rbias
  - time_of_peak_empse
  - time_of_peak_mse
  - time_of_peak_relprec
  - time_of_peak_modelse
  - time_of_peak_relerror
  - time_of_peak_cover
  - time_of_peak_becover
  - time_of_peak_power
  - drawn_time_of_peak_bias
  - drawn_time_of_peak_rbias
  - drawn_time_of_peak_empse
  - drawn_time_of_peak_mse
  - drawn_time_of_peak_relprec
  - drawn_time_of_peak_modelse
  - drawn_time_of_peak_relerror
  - drawn_time_of_peak_cover
  - drawn_time_of_peak_becover
  - drawn_time_of_peak_power
  - seconds
  - failure_rate
  estimands:
    area: {}
    peak: {}
    drawn_peak:
      summary: peak
      point: draws
    time_of_peak: {}
    drawn_time_of_peak:
      summary: time_of_peak
      point: draws
  only: {}
  reference: Trapezoid
  level: 0.95
  n_times: 100
  scenario:
    early_peak:
      _target_: scenarios.EarlyPeak
      sigma: 0.05
      n_subjects: 30
      n_obs:
      - 4
      - 10
  method:
    PL-Robust:
      _target_: methods.PLRobust
      n_sweeps: 1440
    PL:
      _target_: methods.PL
      n_basis: 10
      solver: newton
      rule: eigenvalue
      fve: 0.999
      n_draws: 1000
    Trapezoid:
      _target_: methods.Trapezoid
  metric:
    area_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for area
      column: area_estimate
      better: zero
      estimand: area
      settings: {}
      measure: bias
      title: area
      reference: Trapezoid
    area_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for area
      column: area_estimate
      better: null
      estimand: area
      settings: {}
      measure: rbias
      title: area
      reference: Trapezoid
    area_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for area
      column: area_estimate
      better: lower
      estimand: area
      settings: {}
      measure: empse
      title: area
      reference: Trapezoid
    area_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for area
      column: area_estimate
      better: lower
      estimand: area
      settings: {}
      measure: mse
      title: area
      reference: Trapezoid
    area_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for area
      column: area_estimate
      better: null
      estimand: area
      settings: {}
      measure: relprec
      title: area
      reference: Trapezoid
    area_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for area
      column: area_estimate
      better: null
      estimand: area
      settings: {}
      measure: modelse
      title: area
      reference: Trapezoid
    area_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for area
      column: area_estimate
      better: zero
      estimand: area
      settings: {}
      measure: relerror
      title: area
      reference: Trapezoid
    area_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for area
      column: area_estimate
      better: level
      estimand: area
      settings: {}
      measure: cover
      title: area
      reference: Trapezoid
    area_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for area
      column: area_estimate
      better: null
      estimand: area
      settings: {}
      measure: becover
      title: area
      reference: Trapezoid
    area_power:
      _target_: benchmark.metrics.Measure
      label: Power for area
      column: area_estimate
      better: null
      estimand: area
      settings: {}
      measure: power
      title: area
      reference: Trapezoid
    peak_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for peak
      column: peak_estimate
      better: zero
      estimand: peak
      settings: {}
      measure: bias
      title: peak
      reference: Trapezoid
    peak_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for peak
      column: peak_estimate
      better: null
      estimand: peak
      settings: {}
      measure: rbias
      title: peak
      reference: Trapezoid
    peak_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for peak
      column: peak_estimate
      better: lower
      estimand: peak
      settings: {}
      measure: empse
      title: peak
      reference: Trapezoid
    peak_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for peak
      column: peak_estimate
      better: lower
      estimand: peak
      settings: {}
      measure: mse
      title: peak
      reference: Trapezoid
    peak_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for peak
      column: peak_estimate
      better: null
      estimand: peak
      settings: {}
      measure: relprec
      title: peak
      reference: Trapezoid
    peak_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for peak
      column: peak_estimate
      better: null
      estimand: peak
      settings: {}
      measure: modelse
      title: peak
      reference: Trapezoid
    peak_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for peak
      column: peak_estimate
      better: zero
      estimand: peak
      settings: {}
      measure: relerror
      title: peak
      reference: Trapezoid
    peak_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for peak
      column: peak_estimate
      better: level
      estimand: peak
      settings: {}
      measure: cover
      title: peak
      reference: Trapezoid
    peak_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for peak
      column: peak_estimate
      better: null
      estimand: peak
      settings: {}
      measure: becover
      title: peak
      reference: Trapezoid
    peak_power:
      _target_: benchmark.metrics.Measure
      label: Power for peak
      column: peak_estimate
      better: null
      estimand: peak
      settings: {}
      measure: power
      title: peak
      reference: Trapezoid
    drawn_peak_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for drawn_peak
      column: drawn_peak_estimate
      better: zero
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: bias
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for drawn_peak
      column: drawn_peak_estimate
      better: null
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: rbias
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for drawn_peak
      column: drawn_peak_estimate
      better: lower
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: empse
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for drawn_peak
      column: drawn_peak_estimate
      better: lower
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: mse
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for drawn_peak
      column: drawn_peak_estimate
      better: null
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: relprec
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for drawn_peak
      column: drawn_peak_estimate
      better: null
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: modelse
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for drawn_peak
      column: drawn_peak_estimate
      better: zero
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: relerror
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for drawn_peak
      column: drawn_peak_estimate
      better: level
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: cover
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for drawn_peak
      column: drawn_peak_estimate
      better: null
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: becover
      title: drawn_peak
      reference: Trapezoid
    drawn_peak_power:
      _target_: benchmark.metrics.Measure
      label: Power for drawn_peak
      column: drawn_peak_estimate
      better: null
      estimand: drawn_peak
      settings:
        point: draws
        summary: peak
      measure: power
      title: drawn_peak
      reference: Trapezoid
    time_of_peak_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for time_of_peak
      column: time_of_peak_estimate
      better: zero
      estimand: time_of_peak
      settings: {}
      measure: bias
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for time_of_peak
      column: time_of_peak_estimate
      better: null
      estimand: time_of_peak
      settings: {}
      measure: rbias
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for time_of_peak
      column: time_of_peak_estimate
      better: lower
      estimand: time_of_peak
      settings: {}
      measure: empse
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for time_of_peak
      column: time_of_peak_estimate
      better: lower
      estimand: time_of_peak
      settings: {}
      measure: mse
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for time_of_peak
      column: time_of_peak_estimate
      better: null
      estimand: time_of_peak
      settings: {}
      measure: relprec
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for time_of_peak
      column: time_of_peak_estimate
      better: null
      estimand: time_of_peak
      settings: {}
      measure: modelse
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for time_of_peak
      column: time_of_peak_estimate
      better: zero
      estimand: time_of_peak
      settings: {}
      measure: relerror
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for time_of_peak
      column: time_of_peak_estimate
      better: level
      estimand: time_of_peak
      settings: {}
      measure: cover
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for time_of_peak
      column: time_of_peak_estimate
      better: null
      estimand: time_of_peak
      settings: {}
      measure: becover
      title: time_of_peak
      reference: Trapezoid
    time_of_peak_power:
      _target_: benchmark.metrics.Measure
      label: Power for time_of_peak
      column: time_of_peak_estimate
      better: null
      estimand: time_of_peak
      settings: {}
      measure: power
      title: time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_bias:
      _target_: benchmark.metrics.Measure
      label: Bias for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: zero
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: bias
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_rbias:
      _target_: benchmark.metrics.Measure
      label: Relative bias for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: null
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: rbias
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_empse:
      _target_: benchmark.metrics.Measure
      label: Empirical SE for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: lower
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: empse
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_mse:
      _target_: benchmark.metrics.Measure
      label: MSE for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: lower
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: mse
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_relprec:
      _target_: benchmark.metrics.Measure
      label: Precision gain (%) for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: null
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: relprec
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_modelse:
      _target_: benchmark.metrics.Measure
      label: Model SE for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: null
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: modelse
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_relerror:
      _target_: benchmark.metrics.Measure
      label: Error in SE (%) for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: zero
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: relerror
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_cover:
      _target_: benchmark.metrics.Measure
      label: Coverage for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: level
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: cover
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_becover:
      _target_: benchmark.metrics.Measure
      label: Bias-eliminated coverage for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: null
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: becover
      title: drawn_time_of_peak
      reference: Trapezoid
    drawn_time_of_peak_power:
      _target_: benchmark.metrics.Measure
      label: Power for drawn_time_of_peak
      column: drawn_time_of_peak_estimate
      better: null
      estimand: drawn_time_of_peak
      settings:
        point: draws
        summary: time_of_peak
      measure: power
      title: drawn_time_of_peak
      reference: Trapezoid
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
