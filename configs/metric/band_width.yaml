# Mean width of the pointwise band
_target_: benchmark.metrics.BandWidth
label: Band width
column: band_width
of: curves
