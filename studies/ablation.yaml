# `adaptive` without one part at a time, at 74 evaluations. Problems that every variant solves
# would only dilute the differences, so the 1-D ones and near twins are left out.
problems: [Alpine02.3, Branin, CosineMix.3, Hartmann.3, Hartmann.6, ModRastrigin.4, Shekel.5, Shekel.10, development]
methods: [adaptive]
n_init: [0]
n_seq: [74]
repetitions: 6
variants:
  complete: {}
  no warp: { without: [warp] }
  no sharpening: { without: [sharpen] }
  sharpening by variance: { without: [slope] }
  no pruning: { without: [prune] }
  no additive kernels: { without: [additive, nearly_additive] }
  no rotated kernels: { without: [full_metric, ridges] }
  no wave kernel: { without: [wave] }
  no two-scale kernel: { without: [two_scales] }
  no Cauchy kernel: { without: [cauchy] }
  Matérn kernel only: { without: [gauss, cauchy, wave, additive, nearly_additive, two_scales, full_metric, ridges] }
