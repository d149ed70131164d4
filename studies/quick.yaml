# A small version of the paper's experiment, for a first look: about a minute on two cores.
problems: [paper]
methods: [ei, geilm, lhs]
n_init: [9, 25, 49]
n_seq: [9, 25, 49]
n_lhs: [16, 36, 64, 100]
repetitions: 2
max_starts: 2500
