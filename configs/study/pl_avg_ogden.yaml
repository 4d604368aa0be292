# PL-Avg against PL on Ogden's 64 designs
seed: 2 # PL-Avg was revised after results at seed 1 had been seen
scenarios: [random_intercept, random_slopes, one_dimensional]
methods: [PL-Avg, PL]
