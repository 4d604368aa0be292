# CD4 counts: Figure 3 of Goldsmith, Greven and Crainiceanu (2013)
dataset: cd4
title: CD4 counts
axes: [Months since seroconversion, CD4 count]
method: IV
against: [MM]
n_times: 61
parts:
  all:
    published: {Pointwise width of IV over MM: "similar, and up to 1.18 in the last months"}
  sample:
    sample: 25
    published: {Pointwise width of IV over MM: "1.21 on average, on the authors' own random sample"}
credit:
  - "Data: the Multicenter AIDS Cohort Study, as in Goldsmith, Greven and Crainiceanu (2013), Biometrics
    69, 41-51, from the R package refund, GPL (>= 2)."
