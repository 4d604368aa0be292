"""PL-Robust: PL with a remainder, heavy-tailed noise, a warp of time and a link for the response.

docs/robust.md states the model and its priors. The modules, from the top down:

    method, estimation               the settings, and what the fit reports
    population, estimates            the estimates and bands in the user's units
    subjects, between                subjects' curves, given draws of the parameters
    model, response                  those draws, and what they say of the population
    sampling, chain, sweeps          the Markov chains
    functions, priors, spread, noise its steps
    scores, markov                   the likelihood
    visits, ties, clock, link        the data, and the scales of time and of the response
"""
