"""PL-Robust: PL with a remainder, heavy-tailed noise, a warp of time and a link for the response.

docs/robust.md states the model and its priors. `method` has the settings, and `estimation` joins
the folders, each of which rests only on those listed after it:

- sampler/ draws from the posterior, until the chains have settled.
- posterior/ turns those draws into curves, bands and effects, and is what a saved fit holds.
- observations/ is the model of the values, given the curves.
- curves/ is the model of the curves, with its priors, and their likelihood for normal values.
"""
