"""Scenarios and a method that are made from a user's files.

`like_data` simulates from a saved fit, whose parts it gets from `pilot`, and `redesign` changes
that study's design. `real_data` hides visits of a real data set, `r_scenario` runs a scenario in R,
and `imported` scores curves that other software fitted.
"""
