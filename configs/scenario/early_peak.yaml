# A drug's concentration, with visits crowded about its early peak
_target_: scenarios.EarlyPeak
sigma: 0.02
n_subjects: 60
n_obs: 6
