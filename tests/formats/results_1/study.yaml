problems: [Branin, CosineMix.1]
methods: [geilm, adaptive]
n_init: [9]
n_seq: [3]
repetitions: 1
lam: 3
