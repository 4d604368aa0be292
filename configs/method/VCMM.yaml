# Varying-coefficient mixed model (Lu and Xu), with a general covariance
_target_: methods.VCMM
covariance: general
n_basis: 20
