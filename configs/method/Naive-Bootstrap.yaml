# IV's curves, with bands from the quantiles of its resamples alone
defaults: [IV, _self_]
bands: naive
