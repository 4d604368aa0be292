# Growth curves that follow one equation, each subject at its own pace
_target_: methods.ODE
n_terms: 2
n_basis: 30
