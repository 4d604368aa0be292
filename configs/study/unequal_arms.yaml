# The size of PL-Robust's test when the smaller arm varies twice as much
replicates: 1000
seed: 12
n_times: 5 # no curve is scored
scenarios: [no_effect]
scenario:
  no_effect: {_target_: scenarios.TwoArms, n_subjects: 60, treated: 0.25, treated_sd: 2}
methods: [PL-Robust, RS]
method:
  PL-Robust: {covariates: [arm], variance_by: arm, n_sweeps: 100}
  RS: {covariates: [arm]}
metrics: [rejection_rate, failure_rate]
