# Penalised subject curves: truncated population, truncated subjects (Djeundje and Currie 2010)
_target_: methods.PenalisedCurves
population: truncated
subjects: truncated
criterion: reml
