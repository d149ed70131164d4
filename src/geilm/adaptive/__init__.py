"""Our own method, not the paper's. docs/adaptive.md and docs/checks.md explain each part.

Data moves one way: observations → screening → model → minima → answer → advice.

| module        | job                                                                   |
| ------------- | --------------------------------------------------------------------- |
| `method`      | the order of all this                                                 |
| `design`      | the first points                                                      |
| `screening`   | the observations without their `outliers` and `idle` inputs           |
| `model`       | the kernels' fits, and the ends of descents on a fitted mean          |
| `steps`       | which of the `criteria` chooses the next point, unless `confirm` does |
| `probability` | the model's minima, held against the evaluations                      |
| `symptoms`    | noise, a valley, a failing edge or a badly scaled box                 |
| `missing`     | how many true minima are not in the list                              |
| `answer`      | what was observed at each minimum, and which point is the best        |
| `advice`      | the message                                                           |
"""
