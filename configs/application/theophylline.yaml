# Theophylline after one oral dose: each subject's area, peak and time of peak
dataset: theophylline
title: Concentrations of theophylline
axes: [Hours since the dose, Theophylline (mg/L)]
summaries: {area: {end: 23.7}, peak: {}, time_of_peak: {}} # all were seen until 23.7 hours
parts:
  model: {method: PL-Robust, settings: {n_sweeps: 69120}} # the default's chains do not settle
  trapezoid: {method: Trapezoid}
credit:
  - "Data: a study by Robert Upton, reported by Boeckmann, Sheiner and Beal (1994) in the NONMEM
    Users Guide, part V. They are Theoph in R's package datasets, GPL-2 or GPL-3."
