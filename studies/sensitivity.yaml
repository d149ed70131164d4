# GEILM's two constants, and the scale of f. All variants start from the same designs.
problems: [paper]
methods: [geilm]
n_init: [25]
n_seq: [49]
repetitions: 8
max_starts: 1000
variants:
  paper's: {}
  λ 0.2, p 1e-06: { lam: 0.2, p: 0.000001 }
  λ 0.2, p 0.001: { lam: 0.2 }
  λ 0.2, p 0.1: { lam: 0.2, p: 0.1 }
  λ 2, p 1e-06: { p: 0.000001 }
  λ 2, p 0.1: { p: 0.1 }
  λ 20, p 1e-06: { lam: 20, p: 0.000001 }
  λ 20, p 0.001: { lam: 20 }
  λ 20, p 0.1: { lam: 20, p: 0.1 }
  f × 0.01: { y_scale: 0.01 }
  f × 100: { y_scale: 100 }
