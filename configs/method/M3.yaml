# Penalised subject curves: B-spline population, truncated subjects (Djeundje and Currie 2010)
_target_: methods.PenalisedCurves
population: bspline
subjects: truncated
criterion: reml
