# The standard truncated-lines mixed model, which Djeundje and Currie fault
_target_: methods.TruncatedLines
direction: forward
