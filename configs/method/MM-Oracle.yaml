# Oracle, under its name in Goldsmith et al. (2013)
_target_: methods.Oracle
