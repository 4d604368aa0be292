# Hidden visits of three real data sets whose values are binary or counts
replicates: 10
seed: 10
scenarios: [toenail, epilepsy, medfly]
scenario:
  toenail: {_target_: benchmark.RealData, file: toenail.csv, folder: "${data_dir}", covariates: [treatment], share: 0.3}
  epilepsy: {_target_: benchmark.RealData, file: epilepsy.csv, folder: "${data_dir}", covariates: [treatment, weeks], share: 0.3}
  medfly: {_target_: benchmark.RealData, file: medfly.csv, folder: "${data_dir}", n_subjects: 100, max_obs: 12, share: 0.3}
methods: [PL-Robust-toenail, RI-toenail, RS-toenail, PL-Robust-epilepsy, RI-epilepsy, RS-epilepsy, PL-Robust-medfly, RI-medfly, RS-medfly]
method:
  PL-Robust-toenail: {_target_: methods.PLRobust, family: binomial, covariates: [treatment], n_sweeps: 1440}
  RI-toenail: {_target_: methods.MixedModel, family: binomial, covariates: [treatment]}
  RS-toenail: {_target_: methods.MixedModel, random: slopes, family: binomial, covariates: [treatment]}
  PL-Robust-epilepsy: {_target_: methods.PLRobust, family: negative_binomial, exposure: weeks, covariates: [treatment], n_sweeps: 1440}
  RI-epilepsy: {_target_: methods.MixedModel, family: negative_binomial, exposure: weeks, covariates: [treatment]}
  RS-epilepsy: {_target_: methods.MixedModel, random: slopes, family: negative_binomial, exposure: weeks, covariates: [treatment]}
  PL-Robust-medfly: {_target_: methods.PLRobust, family: negative_binomial, n_sweeps: 1440}
  RI-medfly: {_target_: methods.MixedModel, family: negative_binomial}
  RS-medfly: {_target_: methods.MixedModel, random: slopes, family: negative_binomial}
only:
  PL-Robust-toenail: {scenario: toenail}
  RI-toenail: {scenario: toenail}
  RS-toenail: {scenario: toenail}
  PL-Robust-epilepsy: {scenario: epilepsy}
  RI-epilepsy: {scenario: epilepsy}
  RS-epilepsy: {scenario: epilepsy}
  PL-Robust-medfly: {scenario: medfly}
  RI-medfly: {scenario: medfly}
  RS-medfly: {scenario: medfly}
reference: PL-Robust-toenail
metrics: [held_out_log_score, held_out_brier, failure_rate]
