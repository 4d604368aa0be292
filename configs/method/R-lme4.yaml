# Random slopes by lme4, in R: an example of an R contender
_target_: methods.RMethod
file: examples:lme4.R
