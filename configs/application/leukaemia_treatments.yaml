# Heights of children with leukaemia: do the three treatments differ?
dataset: leukaemia_heights
title: Heights of children with leukaemia, by treatment
axes: [Age, Height (cm)]
method: PL-Robust
covariates: [treatment]
settings: {categories: [treatment]}
contrasts: [5, 10, 15]
credit:
  - "Data: provided by Maria Durban, and based on a Harvard trial of 1987-1995, from the R package
    gamlss.data, GPL-2 or GPL-3."
  - They were changed for confidentiality, and are not real measurements.
