# VCMM with independent random effects
defaults: [VCMM, _self_]
covariance: diagonal
