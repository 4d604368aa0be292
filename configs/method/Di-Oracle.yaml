# Di et al. (2009), told the true number of components
_target_: methods.Di
rule: oracle
