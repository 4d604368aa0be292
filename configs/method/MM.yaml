# One decomposition, treated as known (Goldsmith et al. 2013)
_target_: methods.Di
fve: 0.99
smoothing: reml
noise_window: 0.6
