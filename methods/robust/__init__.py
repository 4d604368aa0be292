"""PL-Robust: PL with a remainder, heavy-tailed noise, a warp of time and a link for the response.

docs/robust.md states the model and its priors. The modules, from the top down:

- `method` has the settings, and `estimation` what the fit reports.
- `population`, `estimates` and `groups` give estimates and bands in the user's units.
- `subjects` and `between` give subjects' curves, from the draws in `model` and its `response`.
- `sampling`, `chain` and `sweeps` are the Markov chains. Their steps are in `functions`, `priors`,
  `spread`, `noise` and `effects`, whose p-values come from `testing`.
- `scores` and `markov` are the likelihood.
- `visits`, `ties`, `clock` and `link` are the data, and the scales of time and of the response.
"""
