# PACE, with the number of components chosen by BIC
_target_: methods.PACE
rule: bic
