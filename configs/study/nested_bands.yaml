# Subjects' and clusters' curves and bands, beside the oracle's
replicates: 50
seed: 11
n_times: 30
scenarios: [cages]
scenario:
  cages:
    designs:
      - {n_clusters: 8, n_subjects: 48}
      - {n_clusters: 24, n_subjects: 144}
    cluster_sd: [0, 0.15, 0.4]
methods: [PL-Robust, MFPCA, RS, Oracle]
method:
  PL-Robust: {cluster: cluster, n_sweeps: 400}
  RS: {cluster: cluster}
  Oracle: {cluster: cluster}
metrics: [rmise, coverage, cluster_coverage, failure_rate]
