# PL-Avg against PL on Ogden's 64 designs
scenarios: [random_intercept, random_slopes, one_dimensional]
methods: [PL-Avg, PL]
