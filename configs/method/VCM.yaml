# VCMM without random effects
defaults: [VCMM, _self_]
covariance: none
