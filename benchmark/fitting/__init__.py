"""`python -m benchmark fit`: a method on real data.

`request` resolves the keys, and `command` carries it out. `source` reads, `explained` fits,
`analysis` computes from the fit, and `crossval` ranks methods. `summaries` has its numbers
made from curves. `preview` only shows what was read.

`output` writes the files, with the pictures that `figures` draws. Its words come from `quantities`
(the summary), `effects` (covariates), `findings` (outliers and limits) and `warning_signs` (a poor
fit).
"""
