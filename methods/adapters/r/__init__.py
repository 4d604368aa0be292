"""Methods written in R. `method` wraps an R function, and `session` and `server.R` talk to R."""
