# Growth dynamics: each subject follows one equation at its own pace
_target_: methods.ODE
n_terms: 2
n_basis: 30
