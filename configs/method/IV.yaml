# Bootstrap of the decomposition, with corrected bands (Goldsmith et al. 2013)
_target_: methods.IV
n_resamples: 100
fve: 0.99
smoothing: reml
noise_window: 0.6
