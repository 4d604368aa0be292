# Heights from age 1 to 18: the growth-dynamics model with three and four terms
dataset: berkeley_growth
title: The Berkeley growth study
axes: [Age (years), Height (cm)]
method: ODE
settings: {n_terms: 3, theta_sd: [5, 5, 5, 2]}
against:
  ODE with 4 terms: {method: ODE, n_terms: 4, theta_sd: [5, 5, 5, 2]}
parts:
  girls:
    where: {sex: female}
    published: {Fall in error from 3 terms to 4: about 25%}
  boys:
    where: {sex: male}
    published: {Fall in error from 3 terms to 4: about 41%}
credit:
  - "Data: Tuddenham and Snyder (1954), University of California Publications in Child Development 1,
    183-364, from the R package fda, GPL (>= 2)."
