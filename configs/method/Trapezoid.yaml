# Each subject's values joined by straight lines, as the trapezoid rule has them
_target_: methods.Trapezoid
