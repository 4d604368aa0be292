# PL's model, averaged over K and each function's smoothness
_target_: methods.PLAvg
n_basis: 14
n_sweeps: 500
