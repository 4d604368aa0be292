# Every key of `python -m benchmark fit FILE`. docs/fitting.md explains them.
method: PL # or a list, of which the best by cross-validation is fitted. With covariates, PL-Robust
settings: {} # of that method; on the command line, method.NAME=VALUE
against: [] # other methods to fit beside it
output: null # results/fits/<name>
seed: 1
level: 0.95
simultaneous: false
n_times: 100
times: null
folds: 5
changes: [] # intervals [from, to]
thresholds: [0]
contrasts: [] # times, and intervals [from, to], at which to compare groups
summaries: [] # numbers to make from the curves, such as area, peak and time_of_peak
family: null # binomial, poisson or negative_binomial. The method is then PL-Robust
trials: null # the column with each value's number of trials
exposure: null # the column that multiplies each count's rate
transform: null # log, sqrt or logit
bounds: null # of the response, for the transform
sample: null # a number of subjects to draw
figures: true
jobs: null # the cores for PL and the figures; null for all. The results do not depend on it

# The file, as docs/reading.md explains. These are also the keys of `read`.
subject: null
time: null
value: null
covariates: []
cluster: null # such as the cage or the clinic. The method is then PL-Robust
layout: null # long, wide or transposed
header: null
rows: null # a range, such as 3-40
columns: null # the same, by position
where: {} # columns' values to keep
drop: null # subjects to leave out
fill: [] # columns in which a blank repeats the cell above
repeats: null
visits: {} # the times of labels
sheet: null
encoding: null
delimiter: null
decimal: null
missing: null
event: null # the word or code of a binary response that counts as 1
censored: null
lower_limit: null # of detection
upper_limit: null
dates: null
origin: null
unit: null

# For applications: the papers' data, and several fits to them.
application: null
dataset: null
data_dir: null
title: null
credit: []
axes: null # the names of time and of the response
parts: {}
published: {}
