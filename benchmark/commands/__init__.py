"""Whole commands on a study.

`preflight` checks a request before any work, with `exhibit_checks` for its tables and figures, and
`objects` for parts that are given as Python objects. `forecast` says what the run will need.
`pipeline` then computes what is missing, and reports, in the words that `about` gathers.

`status`, `merge` and `replay` act on a stored run, `restyle` changes how it is shown, and `lookup`
remakes one of its data sets. `export` writes a study's data sets, and `plan` finds sample sizes.
"""
