"""From a run's findings to what people read.

`report` writes the files that `contents` lists, and `generated_files` makes sure that only our own
are replaced. `tables` and `plots` are the two kinds of `exhibit`, which `typeset` and `drawing`
turn into files. `refit` gets the curves that a figure needs.

`page`, `terminal` and `notebook` present the whole run, from its `conclusions`, its
`number_conclusions`, and its account of the study in `ademp`. `planned` presents a plan of sample
sizes. They share `html` for templates, `rounding` for numbers, and `replay_command` for the line
that repeats a fit.
"""
