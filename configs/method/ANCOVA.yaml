# Regression of one visit's value on the arm and the baseline value
_target_: methods.ANCOVA
