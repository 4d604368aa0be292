# Does a treatment change the curve? The size and power of three tests, in two-arm trials
replicates: 1000
seed: 5
scenarios: [no_effect, waves, lines]
methods: [PL-Robust, VCMM, RS]
metrics: [rejection_rate, effect_coverage, effect_rmise, seconds, failure_rate]
metric:
  effect_rmise: {_target_: benchmark.metrics.RootMeanError, label: RMISE of the effect, of: effect, better: lower}
reference: PL-Robust
method:
  PL-Robust: {covariates: [arm]}
  VCMM: {covariates: [arm], random: [time]}
  RS: {covariates: [arm]}

scenario:
  no_effect:
    _target_: scenarios.TwoArms
    designs:
      - {n_subjects: [30, 80]}
      - {n_subjects: 30, curves: lines}
      - {n_subjects: 40, treated: 0.25}
      - {n_subjects: 30, outliers: 0.02}
      - {n_subjects: 50, leaving: 0.15}
  waves:
    _target_: scenarios.TwoArms
    n_subjects: 80
    designs:
      - {shape: passing, effect: 0.25}
      - {shape: late, effect: 0.5}
      - {shape: constant, effect: 0.4, treated: 0.25, outliers: 0.02, leaving: 0.15}
  lines: {_target_: scenarios.TwoArms, n_subjects: 50, curves: lines, shape: growing, effect: 0.5}
