# Width of the pointwise band, averaged over subjects and times
_target_: benchmark.metrics.BandWidth
label: Band width
column: band_width
of: curves
