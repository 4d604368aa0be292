# PACE, told the true number of components
_target_: methods.PACE
rule: oracle
