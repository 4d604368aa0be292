# PL-Avg against PL on Ogden's 64 designs
seed: 3 # results at seeds 1 and 2 informed the weights of PL-Avg
scenarios: [random_intercept, random_slopes, one_dimensional]
methods: [PL-Avg, PL]
