"""What makes a stored record stale. docs/clusters.md lists the reasons.

`stamps` are the digests that a record carries, and `stamping` works them out for a study. They rest
on `sources` (the code that imports lead to, which `modules` finds), `own_code` (curvebench's part
of that), `releases` (which of it is as it was in a release), `hashing` (objects from a notebook)
and `inputs` (the files and R packages, base R among them, that the fits load as they run).
`session` warns of values that only a Python session has.

A new reason goes in `stamping` if it is known before the fits, and otherwise in `inputs`.
"""
