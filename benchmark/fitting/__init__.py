"""`python -m benchmark fit`: a method on real data.

`request` resolves the keys, and `command` carries it out. `steps` reads and fits, `analysis`
computes from the fit, and `crossval` ranks methods. `output` writes the files, with the pictures
that `figures` draws. `like_data` turns a fit into a scenario.
"""
