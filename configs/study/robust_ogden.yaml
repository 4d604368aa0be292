# What PL-Robust's caution costs on clean data: against PL, on Ogden's 64 designs
seed: 4
scenarios: [random_intercept, random_slopes, one_dimensional]
methods: [PL-Robust, PL]
metrics: [rmise, coverage, n_outliers, seconds, failure_rate]
