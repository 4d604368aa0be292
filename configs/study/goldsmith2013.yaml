# Tables 1-3 and Figures 1-2 of Goldsmith, Greven and Crainiceanu (2013): 54 designs, 200 data sets each
replicates: 200
scenarios: [legendre]
methods: [IV, Naive-Bootstrap, MM, MM-Oracle]
metrics: [amse_x100, coverage, simultaneous_coverage, band_width, n_components, seconds, failure_rate]
reference: IV
n_times: 50 # the grid that is observed

published: {name: goldsmith2013, replicates: 200, digits: 3}

tables:
  table1: &table1
    caption: 100 times the average mean squared error, non-normal scores
    scenario: legendre
    metric: amse_x100
    where: {scores: mixture, n_components: 4, scaling: grid}
    across: sampling
    digits: 3
    omit: [Naive-Bootstrap]
  table2: &table2
    <<: *table1
    caption: Pointwise coverage of level ${level} intervals, non-normal scores
    metric: coverage
    omit: []
  table3: &table3
    <<: *table1
    caption: Simultaneous coverage of level ${level} bands, non-normal scores
    metric: simultaneous_coverage
  table1_normal:
    <<: *table1
    caption: 100 times the average mean squared error, normal scores
    where: &normal {scores: normal, n_components: 4, scaling: grid}
  table2_normal:
    <<: *table2
    caption: Pointwise coverage of level ${level} intervals, normal scores
    where: *normal
  table3_normal:
    <<: *table3
    caption: Simultaneous coverage of level ${level} bands, normal scores
    where: *normal

figures:
  figure1:
    _target_: benchmark.figures.Overlaid
    scenario: legendre
    metric: amse_x100
    designs:
      - &sparse {scores: mixture, n_subjects: 20, noise_variance: 0.01, sampling: sparse20}
      - {scores: mixture, n_subjects: 50, noise_variance: 0.0025, sampling: dense50}
    omit: [Naive-Bootstrap]
  figure2:
    _target_: benchmark.figures.Bands
    scenario: legendre
    metric: amse_x100
    design: *sparse
    omit: [MM-Oracle]
