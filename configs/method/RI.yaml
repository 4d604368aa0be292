# Linear mixed model with a random intercept
_target_: methods.MixedModel
random: intercept
