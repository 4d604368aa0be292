# PL-Avg against PL on the designs of AdaStruMM's study with 50 and 100 subjects
seed: 3 # results at seeds 1 and 2 informed the weights of PL-Avg
scenarios: [two_effects, three_effects]
methods: [PL-Avg, PL]
scenario:
  two_effects: {n_subjects: [50, 100]}
  three_effects: {n_subjects: [50, 100]}
