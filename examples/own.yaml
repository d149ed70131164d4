problems: [own.py:camel, Himmelblau]
methods: [own.py:level_and_unknown, geilm, adaptive]
optimisers: [own.py:anneal]
n_init: [12]
n_seq: [8, 18, 28]
repetitions: 4
protocol: robust
