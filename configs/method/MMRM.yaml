# Mixed model for repeated measures: a mean for each arm and visit, and an unstructured covariance
_target_: methods.MMRM
