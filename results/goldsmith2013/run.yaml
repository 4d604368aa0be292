config:
  study: goldsmith2013
  replicates: 200
  target_mcse: null
  max_replicates: 1000
  seed: 1
  jobs: null
  output: results/runs/goldsmith2013
  launcher:
    _target_: benchmark.launchers.local.Local
  shard: null
  timeout: null
  memory_gb: null
  retry_failed: false
  keep: scores
  scenarios:
  - legendre
  methods:
  - IV
  - Naive-Bootstrap
  - MM
  - MM-Oracle
  metrics:
  - amse_x100
  - coverage
  - simultaneous_coverage
  - band_width
  - n_components
  - seconds
  - failure_rate
  only: {}
  reference: IV
  level: 0.95
  n_times: 50
  scenario:
    legendre:
      _target_: scenarios.Legendre
      scores:
      - mixture
      - normal
      n_subjects:
      - 20
      - 50
      - 100
      noise_variance:
      - 0.0005
      - 0.0025
      - 0.01
      sampling:
      - dense50
      - sparse20
      - poisson15
      n_components: 4
      scaling: grid
  method:
    IV:
      _target_: methods.IV
      n_resamples: 100
      fve: 0.99
      smoothing: reml
      noise_window: 0.6
    Naive-Bootstrap:
      _target_: methods.IV
      n_resamples: 100
      fve: 0.99
      smoothing: reml
      noise_window: 0.6
      bands: naive
    MM:
      _target_: methods.Di
      fve: 0.99
      smoothing: reml
      noise_window: 0.6
    MM-Oracle:
      _target_: methods.Oracle
  metric:
    amse_x100:
      _target_: benchmark.metrics.MeanSquaredError
      label: "100 \xD7 AMSE"
      column: mse
      of: curves
      better: lower
      scale: 100
    coverage:
      _target_: benchmark.metrics.Coverage
      label: Coverage
      column: coverage
      of: curves
      better: level
    simultaneous_coverage:
      _target_: benchmark.metrics.SimultaneousCoverage
      label: Simultaneous coverage
      column: simultaneous_coverage
      of: curves
      better: level
    band_width:
      _target_: benchmark.metrics.BandWidth
      label: Band width
      column: band_width
      of: curves
    n_components:
      _target_: benchmark.metrics.Metric
      label: K
      column: fit_n_components
    seconds:
      _target_: benchmark.metrics.Metric
      label: Seconds
      column: seconds
      better: lower
    failure_rate:
      _target_: benchmark.metrics.FailureRate
      label: Failure rate
      column: failed
      better: lower
  title: null
  aims: null
  labels: {}
  published:
    name: goldsmith2013
    replicates: 200
    digits: 3
  applications: []
  data_dir: null
  tables:
    table1:
      caption: 100 times the average mean squared error, non-normal scores
      scenario: legendre
      metric: amse_x100
      where:
        scores: mixture
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit:
      - Naive-Bootstrap
    table2:
      caption: Pointwise coverage of level 0.95 intervals, non-normal scores
      scenario: legendre
      metric: coverage
      where:
        scores: mixture
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit: []
    table3:
      caption: Simultaneous coverage of level 0.95 bands, non-normal scores
      scenario: legendre
      metric: simultaneous_coverage
      where:
        scores: mixture
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit:
      - Naive-Bootstrap
    table1_normal:
      caption: 100 times the average mean squared error, normal scores
      scenario: legendre
      metric: amse_x100
      where:
        scores: normal
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit:
      - Naive-Bootstrap
    table2_normal:
      caption: Pointwise coverage of level 0.95 intervals, normal scores
      scenario: legendre
      metric: coverage
      where:
        scores: normal
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit: []
    table3_normal:
      caption: Simultaneous coverage of level 0.95 bands, normal scores
      scenario: legendre
      metric: simultaneous_coverage
      where:
        scores: normal
        n_components: 4
        scaling: grid
      across: sampling
      digits: 3
      omit:
      - Naive-Bootstrap
  figures:
    figure1:
      _target_: benchmark.figures.Overlaid
      scenario: legendre
      metric: amse_x100
      designs:
      - scores: mixture
        n_subjects: 20
        noise_variance: 0.01
        sampling: sparse20
      - scores: mixture
        n_subjects: 50
        noise_variance: 0.0025
        sampling: dense50
      omit:
      - Naive-Bootstrap
    figure2:
      _target_: benchmark.figures.Bands
      scenario: legendre
      metric: amse_x100
      design:
        scores: mixture
        n_subjects: 20
        noise_variance: 0.01
        sampling: sparse20
      omit:
      - MM-Oracle
versions:
  curvebench: 0.1.0
  jax: 0.10.2
  numba: 0.68.1
  numpy: 2.4.6
  pandas: 3.1.2
  python: 3.11.7
  scikit-fda: 0.10.1
  scipy: 1.17.1
  statsmodels: 0.15.0
