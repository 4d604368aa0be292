# Sixteen real data sets, with visits hidden at random or forecast: needs data_dir
replicates: 20
scenarios: [filling_in, forecasting]
methods: [PL-Robust, PL-Avg, PL, M1, FACE-2, FACE, PACE-BIC, Di-99, RS]
metrics: [held_out_rmse, held_out_interval_score, held_out_coverage, seconds, failure_rate]
reference: PL-Avg

scenario:
  filling_in: &files
    _target_: benchmark.RealData
    folder: ${data_dir}
    file: [berkeley_growth.csv, canadian_weather.csv, cd4.csv, chard_heights.csv,
      content_length_z.csv, dti_rcst.csv, fat.csv, leukaemia_heights.csv, medfly.csv,
      milk_protein.csv, pbc_albumin.csv, pig_weights.csv, smocc_height.csv, smocc_height_z.csv,
      theophylline.csv, weight_loss.csv]
    n_subjects: 100
    max_obs: 10
    hide: random
    share: 0.4
  forecasting: {<<: *files, max_obs: 8, hide: later, share: 0.5}
method:
  PACE-BIC: {noise_floor: 0.01}
  Di-99: {noise_floor: 0.01}
