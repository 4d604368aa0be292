"""Code from elsewhere, as methods: a user's `python` or `r`, and `scikit_fda`'s own estimator.

`transformed` fits any method to a transformed response.
"""
