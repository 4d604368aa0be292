# Epileptic seizures: does progabide lower their rate?
dataset: epilepsy
title: Seizures under progabide and placebo
axes: [Week, seizures]
family: negative_binomial
exposure: weeks
method: PL-Robust
covariates: [treatment]
settings: {reference: [placebo]}
contrasts: [0, [2, 8]]
credit:
  - "Data: Thall and Vail (1990), Biometrics 46, 657-671, from the R package HSAUR3, GPL-2."
