"""Methods written in R.

`method` wraps an R function. `session` and `server.R` talk to R, in the form that `messages` gives
to values and `frames` to the columns of a data set.
"""
