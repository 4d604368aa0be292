# scikit-fda's mixed-effects FPCA
_target_: methods.MixedFPCA
n_basis: 5
fve: 0.99
