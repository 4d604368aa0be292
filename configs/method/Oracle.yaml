# The conditional mean under the true model: the floor for error
_target_: methods.Oracle
