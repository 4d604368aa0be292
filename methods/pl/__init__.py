"""PL: penalised-likelihood functional principal components (Ogden 2024).

`model` states the problem, and `likelihood` has its closed forms. `newton` and `bfgs` solve it at
one K and γ, and `search` chooses K and γ. `frame` holds the paper's orthogonal coordinates, `draws`
the uncertainty, and `method` joins them. `averaged` and `gibbs` are PL-Avg.
"""
