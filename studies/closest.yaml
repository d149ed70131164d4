# The paper's experiment under the set-up that study `tolerance` found closest to its Tables 2 and 3.
problems: [paper] # the 15 problems of the paper
methods: [ei, geilm, lhs]
n_init: [9, 16, 25, 36, 49, 64]
n_seq: [9, 16, 25, 36, 49, 64, 81, 100, 121, 144]
n_lhs: [16, 25, 36, 49, 64, 81, 100, 121, 144, 169, 196, 225]
repetitions: 30
protocol: paper
kernel: matern3_2
fit: bfgs
nugget: none
factr: 1.0e+5
lam: 2
p: 0.001
delta: 0.001
r: 1
seed: 0
