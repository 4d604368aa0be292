# Fast covariance estimation by penalised splines, as in the R package face
_target_: methods.FACE
two_step: false
