"""The commands `check` and `doctor`, which find in seconds the faults that would spoil a long
study.

`command` tells what kind of thing is named. `method`, `testing`, `scenario` and `metric` hold the
checks, and `verdicts` runs them. `doctor` checks the machine.
"""
