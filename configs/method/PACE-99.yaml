# PACE, with components that explain 99% of the variance
_target_: methods.PACE
rule: fve
fve: 0.99
