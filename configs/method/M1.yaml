# Penalised subject curves: B-spline population, B-spline subjects (Djeundje and Currie 2010)
_target_: methods.PenalisedCurves
population: bspline
subjects: bspline
criterion: reml
