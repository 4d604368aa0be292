"""Making the records of a study.

`work` and `workload` say which fits are left. A `supervisor` feeds them to a `worker` process, in
which a `simulation` draws each data set and a `replicate` fits and scores it. `stamping`, `sources`
and `inputs` record what a result rests on, so that it is made again when that changes. `kept`
scores a stored fit without its method, and `hopeless` stops a run whose metric always fails.
"""
