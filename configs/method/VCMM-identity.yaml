# VCMM with independent random effects of one variance
defaults: [VCMM, _self_]
covariance: identity
