# The same with its lines running from right to left
_target_: methods.TruncatedLines
direction: backward
