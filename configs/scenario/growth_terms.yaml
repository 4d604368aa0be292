# The same with one or two subject terms, for choosing between them
defaults: [growth, _self_]
n_terms: [1, 2]
mu_2: 0
sigma: 0.01
