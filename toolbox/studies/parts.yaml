# Three parts of `adaptive` that matter late in a search, at 150 evaluations too, and on problems
# that others wrote. It needs the extra `outside`. Its runs are not shipped.
problems: [Hartmann.6, Shekel.5, Shekel.10, Alpine02.3, development, outside_development]
methods: [adaptive]
n_init: [0]
n_seq: [74, 150]
repetitions: 3
variants:
  complete: {}
  no prospecting: { without: [prospect] }
  no random draw: { without: [draw] }
  no bent paths: { without: [bend] }
