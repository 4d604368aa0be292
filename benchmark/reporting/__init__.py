"""From a run's findings to what people read.

`report` writes the files that `contents` lists. `tables` and `plots` are the two kinds of
`exhibit`, which `typeset` and `drawing` turn into files. `page` and `terminal` present the whole
run, starting from its `conclusions`. `generated_files` makes sure that only our own files are
replaced.
"""
