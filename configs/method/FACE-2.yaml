# FACE with its second, weighted step: the paper's own estimator
_target_: methods.FACE
two_step: true
