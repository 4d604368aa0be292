# One Slurm job array, submitted through submitit
_target_: benchmark.launchers.slurm.Slurm
tasks: 10
cpus: 1
memory_gb: 2
minutes: 60
partition: null
account: null
options: {}
setup: []
wait: true
dry_run: false
