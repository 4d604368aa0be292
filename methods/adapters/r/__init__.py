"""Methods written in R. `method` is the contender, `session` and `server.R` are the bridge."""
