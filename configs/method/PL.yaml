# Penalised-likelihood FPCA (Ogden 2024)
_target_: methods.PL
n_basis: 10
solver: newton
rule: eigenvalue
fve: 0.999
n_draws: 1000
