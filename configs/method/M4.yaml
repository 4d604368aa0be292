# Penalised subject curves: truncated population, B-spline subjects (Djeundje and Currie 2010)
_target_: methods.PenalisedCurves
population: truncated
subjects: bspline
criterion: reml
