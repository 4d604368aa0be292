# Tables 1-9 and Figures 6-11 of Ogden (2024): 64 designs, 100 data sets each
replicates: 100
scenarios: [random_intercept, random_slopes, one_dimensional]
methods: [Di-95, Di-99, Di-Oracle, PACE-95, PACE-99, PACE-AIC, PACE-BIC, PACE-Oracle, PL, RI, RS]

# As in fdapace, a negative noise variance becomes exactly 1e-6, whatever the data's scale.
method:
  PACE-95: &fdapace {zero_noise_variance: 1.0e-6}
  PACE-99: *fdapace
  PACE-AIC: *fdapace
  PACE-BIC: *fdapace
  PACE-Oracle: *fdapace

labels: {n_subjects: 'latex: $d$', n_obs: 'latex: $n_i$'} # the paper's symbols
published: {name: ogden2024, replicates: 100, digits: 2}

tables:
  table1:
    caption: Root mean integrated squared error, random intercept simulations
    scenario: random_intercept
    metric: rmise
    sort: &rows [rho, sigma, sigma_u, n_obs, n_subjects]
  table2:
    caption: Root median integrated squared error, random intercept simulations
    scenario: random_intercept
    metric: rmedise
    sort: *rows
  table3:
    caption: Pointwise coverage of level ${level} intervals, random intercept simulations
    scenario: random_intercept
    metric: coverage
    sort: *rows
    omit: &not_printed [PACE-95, PACE-99, PACE-AIC, PACE-BIC, PACE-Oracle, RI, RS]
  table4:
    caption: Root mean integrated squared error, random slopes simulations
    scenario: random_slopes
    metric: rmise
    sort: *rows
  table5:
    caption: Root median integrated squared error, random slopes simulations
    scenario: random_slopes
    metric: rmedise
    sort: *rows
  table6:
    caption: Pointwise coverage of level ${level} intervals, random slopes simulations
    scenario: random_slopes
    metric: coverage
    sort: *rows
    omit: *not_printed
  table7:
    caption: Root mean integrated squared error, one-dimensional simulations
    scenario: one_dimensional
    metric: rmise
    sort: *rows
  table8:
    caption: Root median integrated squared error, one-dimensional simulations
    scenario: one_dimensional
    metric: rmedise
    sort: *rows
  table9:
    caption: Pointwise coverage of level ${level} intervals, one-dimensional simulations
    scenario: one_dimensional
    metric: coverage
    sort: *rows
    omit: *not_printed

figures:
  figure6:
    _target_: benchmark.figures.AcrossDesigns
    scenario: random_intercept
    metric: relative_rmedise
    along: [n_subjects, n_obs]
    omit: &not_drawn [Di-95, Di-99, PACE-95, PACE-99, PACE-AIC, PACE-BIC]
  figure7:
    _target_: benchmark.figures.TypicalFit
    scenario: random_intercept
    design: {sigma_u: 1, sigma: 0.1, n_subjects: 20, n_obs: 10}
    chosen_by: PACE-Oracle
    omit: *not_drawn
  figure8:
    _target_: benchmark.figures.AcrossDesigns
    scenario: random_slopes
    metric: relative_rmedise
    along: [n_subjects, n_obs]
    omit: *not_drawn
  figure9:
    _target_: benchmark.figures.TypicalFit
    scenario: random_slopes
    design: {rho: 0.5, sigma_u: 1, sigma: 0.1, n_subjects: 20, n_obs: 10}
    chosen_by: PACE-Oracle
    omit: *not_drawn
  figure10:
    _target_: benchmark.figures.AcrossDesigns
    scenario: one_dimensional
    metric: relative_rmedise
    along: [n_subjects, n_obs]
    omit: *not_drawn
  figure11:
    _target_: benchmark.figures.TypicalFit
    scenario: one_dimensional
    design: {sigma_u: 1, sigma: 0.1, n_subjects: 20, n_obs: 10}
    chosen_by: PACE-Oracle
    omit: *not_drawn
