# PACE, with the number of components chosen by AIC
_target_: methods.PACE
rule: aic
