# Each subject's area, peak and time of peak, from a few samples of a drug's concentration
replicates: 200
seed: 7
scenarios: [early_peak]
scenario:
  early_peak: {n_subjects: 30, n_obs: [4, 10], sigma: 0.05}
methods: [PL-Robust, PL, Trapezoid]
method:
  PL-Robust: {n_sweeps: 1440} # where all share their visits, settling takes ten times as long
reference: Trapezoid
estimands:
  area: {}
  peak: {}
  drawn_peak: {summary: peak, point: draws}
  time_of_peak: {}
  drawn_time_of_peak: {summary: time_of_peak, point: draws}
