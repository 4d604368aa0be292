"""Markov chain Monte Carlo for PL-Robust.

`choice` fixes the link and the splines, and `settling` runs two chains from their `start` until
they agree. A `chain` alternates a `sweep` with the `effects` (which `testing` tests) and the model
of the observations. A sweep's moves are in `functions` (draws, births and deaths of components),
`invariances` (those that change no curve) and `proposals` (sigma, the remainder and the warp).
The curves of any `clusters` are drawn with the effects, and so are any groups' `scales`.
`cluster_testing` tests what is fixed within clusters.

Each move's docstring has its conditional distribution or its acceptance ratio, and
tests/methods/robust/test_joint.py checks that it leaves the posterior as it is.
"""
