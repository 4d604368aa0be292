# Daily temperatures at 35 stations: Table 1 and Figures 3-4 of Djeundje and Currie (2010)
dataset: canadian_weather
title: Canadian weather
axes: [Day of the year, Temperature (°C)]
parts:
  table1: # at the printed smoothing parameters
    method: M1
    settings: {n_knots: 39, order: 3, criterion: bic, weights: [0.035, 20, 0.023]}
    against:
      M2: {n_knots: 39, order: 3, criterion: bic, weights: [250, 1097, 7.0e-4]}
      M3: {n_knots: 39, order: 3, criterion: bic, weights: [0.083, 1097, 5.0e-4]}
      M4: {n_knots: 39, order: 3, criterion: bic, weights: [250, 20, 0.023]}
    published:
      RSS of M1 to M4: 6902, 6624, 6635, 6902
      tr(H): 450, 514, 513, 450
      BIC: 117179, 117261, 117267, 117182
      σ²: 0.56, 0.54, 0.54, 0.56
  search: # Figure 4, at our own minimum of BIC
    method: M1
    settings: &search {n_knots: 39, order: 3, criterion: bic}
    against: {M2: *search, M3: *search, M4: *search}
  knots: # Figure 3
    method: M1
    settings: *search
    against:
      Forward lines, 19 knots: {method: Lines-forward, n_knots: 39, n_subject_knots: 19}
      Forward lines, 21 knots: {method: Lines-forward, n_knots: 39, n_subject_knots: 21}
      Backward lines, 21 knots: {method: Lines-backward, n_knots: 39, n_subject_knots: 21}
credit:
  - "Data: daily averages for 1960-1994, from Ramsay and Silverman (2005), Functional Data Analysis,
    in the R package fda, GPL (>= 2)."
