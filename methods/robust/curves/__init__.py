"""The model of the curves: a mean, components and a remainder, seen through normal noise.

`splines` and `priors` describe the mean and the components, and `residual` what is left of the
values. `visits` lays out the data. `kalman` integrates out the remainder, and `scores` the scores.
`smoothing` gives a subject's curve at any time.

All that this folder knows of the observations is a `Working`: a value and a variance at each visit.
"""
