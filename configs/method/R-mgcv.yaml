# A smooth mean and a factor smooth by mgcv, in R: an example with bands
_target_: methods.RMethod
file: examples:mgcv.R
k_mean: 10
k_subject: 5
