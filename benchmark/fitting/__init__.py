"""`python -m benchmark fit`: a method on real data.

`request` resolves the keys, `analysis` computes, `crossval` ranks methods, `output` writes, and
`like_data` turns a fit into a scenario.
"""
