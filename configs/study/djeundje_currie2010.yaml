# Djeundje and Currie (2010): their applications, and our simulation of the population curve
replicates: 200
scenarios: [stationary]
methods: [M1, M2, Lines-forward, Lines-backward]
method: # as in their Figure 3, the subjects' knots are not among the population's
  M1: &knots {n_knots: 19, n_subject_knots: 11}
  M2: *knots
  Lines-forward: *knots
  Lines-backward: *knots
reference: M1
applications: [canadian_weather, leukaemia_heights]

metrics: [mean_rmise, mean_bias, mean_coverage, mean_width, rmise, coverage, seconds, failure_rate]
metric:
  mean_rmise: {_target_: benchmark.metrics.RootMeanError, label: RMISE of the mean, column: mean_ise, of: mean, better: lower}
  mean_bias: {_target_: benchmark.metrics.Bias, label: Error in the mean, column: mean_error, of: mean}
  mean_coverage: {_target_: benchmark.metrics.Coverage, label: Coverage of the mean, column: mean_coverage, of: mean, better: level}
  mean_width: {_target_: benchmark.metrics.BandWidth, label: Width of its band, column: mean_width, of: mean}

tables:
  population:
    caption: The population curve
    scenario: stationary
    metric: mean_rmise
    beside: [mean_coverage, mean_width]
    digits: 3
  subjects: {caption: The subjects' curves, scenario: stationary, metric: rmise, beside: [coverage], digits: 3}

figures:
  population:
    _target_: benchmark.figures.AlongTime
    scenario: stationary
    metric: mean_bias
    beside: [mean_width, mean_coverage]
