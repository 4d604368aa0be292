# Heights under three treatments: Figures 7-8 of Djeundje and Currie (2010)
dataset: leukaemia_heights
title: Heights of children with leukaemia
axes: [Age (years), Height (cm)]
method: M1
settings: &knots {n_knots: 40, n_subject_knots: 10, group: treatment}
against: {Lines-forward: *knots, Lines-backward: *knots}
credit:
  - "Data: provided by Maria Durban, and based on a Harvard trial of 1987-1995, from the R package
    gamlss.data, GPL-2 or GPL-3."
  - They were changed for confidentiality, and are not real measurements.
