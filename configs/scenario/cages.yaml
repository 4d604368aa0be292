# A trial that treats whole cages of 2 to 10 animals, with no effect
_target_: scenarios.TwoArms
n_subjects: 72
sigma: 0.3
n_clusters: 12
imbalance: 0.667
cluster_sd: 0.4
