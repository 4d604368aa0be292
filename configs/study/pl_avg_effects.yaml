# PL-Avg against PL on the designs of AdaStruMM's study with 50 and 100 subjects
seed: 2 # PL-Avg was revised after results at seed 1 had been seen
scenarios: [two_effects, three_effects]
methods: [PL-Avg, PL]
scenario:
  two_effects: {n_subjects: [50, 100]}
  three_effects: {n_subjects: [50, 100]}
