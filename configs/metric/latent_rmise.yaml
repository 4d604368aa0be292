# RMISE of the subjects' log odds or log rates
_target_: benchmark.metrics.RootMeanError
label: RMISE of η
column: latent_mise
of: latent_curves
better: lower
