"""Whole commands on a study.

`plan` checks a request before any work, with `exhibit_checks` for its tables and figures, and
`session` warns of a Python session's own values. `pipeline` computes what is missing, and reports.
`status`, `merge` and `replay` act on a stored run.
"""
