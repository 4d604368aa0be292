"""`python -m benchmark check`: the faults that would spoil a long study, found in a few seconds.

`command` tells what kind of thing is named. `method`, `scenario` and `metric` hold the checks, and
`verdicts` runs them.
"""
