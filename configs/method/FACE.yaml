# Fast covariance estimation by penalised splines, as the R package face does by default
_target_: methods.FACE
two_step: false
