"""Making the records of a study.

`work` says which fits are left, and `workload` shares them out. A `supervisor` feeds them to a
`worker` process, in which a `simulation` draws each data set and a `replicate` fits and scores it.
`failing_metrics` stops a run whose metric always fails.
"""
