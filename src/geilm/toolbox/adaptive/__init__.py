"""Our own method, not the paper's. docs/adaptive.md, checks.md and outputs.md explain each part.

Data moves one way: observations → screening → model → basins → answer → advice.

| module        | job                                                                        |
| ------------- | -------------------------------------------------------------------------- |
| `method`      | the order of all this                                                      |
| `design`      | the first points                                                           |
| `screening`   | the observations without their `outliers`, once `repeats` have shown some  |
| `ranking`     | the fits that a `model` is chosen from, also of `outputs` and `limits`     |
| `envelope`    | the minima of single outputs, where the objective is the least of them     |
| `steps`       | which of `confirm`, the `contenders` and the `criteria` chooses a point    |
| `basins`      | rows from a `merge_tree` of a `graph` on the `landscape`; their `level` inputs |
| `probability` | that a row is a true minimum                                               |
| `missing`     | how many true minima are not in the list                                   |
| `symptoms`    | noise, a failing edge, a badly scaled box and other troubles               |
| `answer`      | what was observed at each row, and which point is the best                 |
| `advice`      | the message                                                                |
"""
