# The size of PL-Robust's test and of RS's, for binary values and counts
replicates: 1000
seed: 9
n_times: 5 # no curve is scored
scenarios: [no_effect]
scenario:
  no_effect:
    _target_: scenarios.TwoArms
    n_subjects: 40
    designs:
      - {family: binomial}
      - {family: poisson}
      - {family: negative_binomial, r: 1}
methods: [PL-Robust, RS]
method:
  PL-Robust: {family: &all [binomial, poisson, negative_binomial], covariates: [arm], n_sweeps: 400}
  RS: {family: *all, covariates: [arm]}
only:
  PL-Robust(family=binomial): {family: binomial}
  PL-Robust(family=poisson): {family: poisson}
  PL-Robust(family=negative_binomial): {family: negative_binomial}
  RS(family=binomial): {family: binomial}
  RS(family=poisson): {family: poisson}
  RS(family=negative_binomial): {family: negative_binomial}
metrics: [rejection_rate, failure_rate]
