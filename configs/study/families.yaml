# Curves of binary values and of counts: PL-Robust beside the generalised RS, the oracle, and PL
replicates: 100
seed: 8
n_times: 50
scenarios: [binary_waves, binary_lines, binary_peak, count_waves, count_lines, count_spread]
methods: [PL-Robust, RS, Oracle, PL]
method:
  PL-Robust: {family: &all [binomial, poisson, negative_binomial], n_sweeps: 1440}
  RS: {family: *all}
  Oracle: {family: *all}
only:
  PL-Robust(family=binomial): {family: binomial}
  PL-Robust(family=poisson): {family: poisson}
  PL-Robust(family=negative_binomial): {family: negative_binomial}
  RS(family=binomial): {family: binomial}
  RS(family=poisson): {family: poisson}
  RS(family=negative_binomial): {family: negative_binomial}
  Oracle(family=binomial): {family: binomial}
  Oracle(family=poisson): {family: poisson}
  Oracle(family=negative_binomial): {family: negative_binomial}
metrics: [latent_rmise, rmise, coverage, out_of_range, failure_rate]
