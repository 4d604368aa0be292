"""From draws of the parameters to what a fit reports.

`model` holds the draws, and `subjects` applies them to subjects. `estimates` and `groups` give
curves, effects and bands in the user's units, and `population` gathers them for a fit. `monitored`
has the quantities by which convergence is judged. `discrete` adds the way from latent curves to
probabilities and rates. `clusters` has the clusters' own curves.
"""
