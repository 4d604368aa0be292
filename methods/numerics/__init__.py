"""The mathematics that several families share. Nothing here knows of data sets or fits.

`bases` has the splines, `penalised` penalised least squares, and `conditional` the law of a
subject's component scores given its data. `compiled` turns a loop into machine code, and
`small_matrices` has compiled loops for tiny matrices. `quantiles` turns draws into bands, and
`convergence` judges Markov chains. `threads` shares blocks of subjects between cores. `autodiff`
sets up JAX, and `arrays` names the array types.

`discrete` is the likelihood of a binomial value or a count.
"""
