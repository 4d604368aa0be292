"""Statistics over a run's replicates. `findings` gathers them for the reports.

`summary` gives each value and its Monte Carlo error, and `counts` the data sets behind it. `paired`
compares two methods, `best` and `ranking` order them all, and `published` compares with a paper.
`size` tells a test's size from its power. `stopping` decides how many replicates are enough, and
`cautions` says what to distrust. `performance` is the table of a number's measures.
"""
