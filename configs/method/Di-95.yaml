# Di et al. (2009), with components that explain 95% of the variance
_target_: methods.Di
rule: fve
fve: 0.95
