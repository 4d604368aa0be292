# PL-Robust's power when 12 whole clusters are treated, and its size if they are ignored
replicates: 250
seed: 13
n_times: 5 # no curve is scored
scenarios: [cages]
scenario:
  cages:
    designs:
      - {effect: 0, cluster_sd: 0.4}
      - {effect: 0.6, shape: constant, cluster_sd: 0.15}
      - {effect: 0.8, shape: constant, cluster_sd: 0.4}
      - {effect: 0.6, shape: passing, cluster_sd: 0.4}
methods: [PL-Robust, Unnested, RS]
method:
  PL-Robust: {covariates: [arm], cluster: cluster, n_sweeps: 100} # the test needs few draws
  Unnested: {_target_: methods.PLRobust, covariates: [arm], n_sweeps: 100}
  RS: {covariates: [arm], cluster: cluster}
only:
  PL-Robust: {effect: [0.6, 0.8]} # its size is in nested_sizes
  Unnested: {effect: 0}
metrics: [rejection_rate, failure_rate]
