"""Code from elsewhere, as methods: a user's `python` or `r`, and `scikit_fda`'s own estimator.

`outside` turns what any of them answers into a fit. `transformed` fits any method to a transformed
response.
"""
