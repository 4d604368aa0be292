# Toenail infection: does it clear faster under terbinafine?
dataset: toenail
title: Separation of the nail, under two treatments
axes: [Month, moderate or severe separation]
family: binomial
method: PL-Robust
covariates: [treatment]
contrasts: [3, 6, 12]
credit:
  - "Data: De Backer and others (1998), Journal of the American Academy of Dermatology 38, S57-S63,
    from the R package HSAUR3, GPL-2."
