# A small version of the paper's experiment, for a first look: about a minute on two cores.
problems: [paper]
methods: [ei, geilm, lhs]
n_init: [9, 16, 25, 36]
n_seq: [9, 16, 25, 36, 49]
n_lhs: [16, 25, 36, 49, 64, 81, 100, 121]
repetitions: 2
max_starts: 2500
