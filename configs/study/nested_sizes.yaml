# The size of PL-Robust's test when whole clusters are treated, beside RS's when they are ignored
replicates: 1000
seed: 10
n_times: 5
scenarios: [cages]
scenario:
  cages:
    designs:
      - {n_clusters: 8, n_subjects: 48, cluster_sd: [0.15, 0.4]}
      - {n_clusters: 12, n_subjects: 72, cluster_sd: [0, 0.15, 0.4]}
      - {n_clusters: 24, n_subjects: 144, cluster_sd: [0.15, 0.4]}
methods: [PL-Robust, RS]
method:
  PL-Robust: {covariates: [arm], cluster: cluster, n_sweeps: 100} # the test needs few draws
  RS: {covariates: [arm]}
metrics: [rejection_rate, effect_coverage, failure_rate]
