# The 450 runs of data/reference/mlrmbo_scores.csv, for benchmarks/against_r.py.
problems: [paper]
methods: [ei, geilm, lhs]
n_init: [25]
n_seq: [49]
n_lhs: [81]
repetitions: 10
max_starts: 1000
