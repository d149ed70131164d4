# ModRastrigin with the stated k (48 minima) beside k = (1, ..., 1) (one minimum).
problems: [ModRastrigin.4, ModRastriginOnes.4, ModRastrigin.8, ModRastriginOnes.8]
methods: [ei, geilm, lhs]
n_init: [25]
n_seq: [25, 49, 100, 144]
n_lhs: [49, 81, 121, 225]
repetitions: 5
max_starts: 5660
