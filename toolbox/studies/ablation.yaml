# `adaptive` without one part at a time, at 74 evaluations, on the development problems and
# those of the paper's that are neither easy nor a near twin of another.
problems: [Alpine02.3, CosineMix.3, Hartmann.3, Hartmann.6, Shekel.5, Shekel.10, development]
methods: [adaptive]
n_init: [0]
n_seq: [74]
repetitions: 3
variants:
  complete: {}
  no warp: { without: [warp] }
  no sharpening: { without: [sharpen] }
  sharpening by variance: { without: [slope] }
  no prospecting: { without: [prospect] }
  no pruning: { without: [prune] }
  no confirming: { without: [confirm] }
  no additive kernels: { without: [additive, nearly_additive] }
  no full-metric kernel: { without: [full_metric] }
  no ridge kernel: { without: [ridges] }
  no uneven kernel: { without: [uneven] }
  no wave kernel: { without: [wave] }
  Matérn kernel only: { without: [gauss, wave, additive, nearly_additive, full_metric, ridges, noisy, uneven] }
