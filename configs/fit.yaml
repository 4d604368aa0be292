# Every key of `python -m benchmark fit FILE`. docs/fitting.md explains them.
method: PL # or a list, of which the best by cross-validation is fitted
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
where: {} # covariates' values to keep
sample: null # a number of subjects to draw
figures: true

# The file. Each is found from the file unless it is given.
subject: null
time: null
value: null
covariates: []
layout: null
header: null
sheet: null
encoding: null
delimiter: null
decimal: null
missing: null
dates: null
origin: null

# For applications: the papers' data, and several fits to them.
application: null
dataset: null
data_dir: null
title: null
credit: []
axes: null # the names of time and of the response
parts: {}
published: {}
