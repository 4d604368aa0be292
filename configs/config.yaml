# Every key that a study file or the command line can set. docs/configuration.md explains them.
study: quick
replicates: 100
target_mcse: null # add replicates to each design until its standard errors are this small
max_replicates: 1000 # or until it has this many
seed: 1
common_random_numbers: [] # factors whose levels share their random numbers
jobs: null # every CPU that the process may use
output: results/runs/${study}

launcher: joblib
shard: null # I/N: only the I-th of N shares
timeout: null # seconds for one fit
memory_gb: null # for one worker
retry_failed: false
keep: scores # or estimates, so that a new metric needs no fit

scenarios: []
methods: []
metrics: [rmise, rmedise, relative_rmedise, coverage, band_width, n_components, seconds, failure_rate]
estimands: {} # numbers to score: a list of names, or each name with its settings
only: {} # by method: the scenarios or factors' levels that it runs on
reference: PL
level: 0.95
n_times: 100

# Settings by name, laid over the files in the groups scenario/, method/ and metric/.
scenario: {}
method: {}
metric: {}

title: null # of the report
aims: null # by default, the comment that begins the study's file
labels: {} # by factor: its name in tables and figures
names: {} # the same for methods and scenarios
published: null
applications: [] # fits to real data, made after the study
data_dir: null
tables: {}
figures: {}
