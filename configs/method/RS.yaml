# Linear mixed model with a random intercept and slope
_target_: methods.MixedModel
random: slopes
