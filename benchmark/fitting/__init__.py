"""`python -m benchmark fit`: a method on real data.

`request` resolves the keys, and `command` carries it out. `source` reads, `explained` fits,
`analysis` computes from the fit, and `crossval` ranks methods. `output` writes the files, with the
pictures that `figures` draws and the words of `quantities`. `like_data` makes a scenario of a fit.
"""
