"""The mathematics that several families share. Nothing here knows of data sets or fits.

`bases` has the splines, `penalised` penalised least squares, and `conditional` the law of a
subject's component scores given its data. `compiled` turns a loop into machine code, and
`small_matrices` has compiled loops for tiny matrices. `arrays` names the array types.
"""
