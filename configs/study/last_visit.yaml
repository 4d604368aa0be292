# The effect at a trial's last visit, when subjects with high values are more likely to leave
replicates: 1000
seed: 6
n_times: 5 # no curve is scored
scenarios: [trial]
scenario:
  trial:
    _target_: scenarios.TwoArms
    n_subjects: 100
    n_obs: 5
    jitter: 0 # so everyone's visits are at 0.1, 0.3, 0.5, 0.7 and 0.9
    shape: late # which has not begun at the first visit, ANCOVA's baseline
    effect: 0.5
    leaving: 0.15
methods: [PL-Robust, RS, MMRM, ANCOVA]
method:
  PL-Robust: {covariates: [arm], n_sweeps: 720} # with five distinct times, settling takes far longer
  RS: {covariates: [arm]}
  MMRM: {covariates: [arm]}
  ANCOVA: {covariates: [arm]}
reference: MMRM
estimands:
  last_visit: {summary: value, of: effect, at: 0.9, label: the effect at the last visit}
