# GEILM on the surrogate of `adaptive`, on the problems where the paper's surrogate fails.
# Study `comparison` has the same cells under the original and the robust protocol.
problems: [Alpine02.2, Alpine02.3, Shekel.5, Shekel.7, Shekel.10]
methods: [geilm]
protocol: adaptive
n_init: [25]
n_seq: [15, 49, 125]
repetitions: 5
