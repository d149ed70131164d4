"""What stands between a model's opinion and a user's answer. docs/checks.md explains each part.

| module     | asks                                                              |
| ---------- | ----------------------------------------------------------------- |
| `method`   | the order of all this, around any method                          |
| `view`     | What is the evidence without its `outliers` and `idle` inputs?    |
| `confirm`  | Which minimum should be evaluated next?                           |
| `audit`    | Do the evaluations bear each minimum out, and how surely?         |
| `symptoms` | Is it all noise, a valley, a failing edge, or badly scaled?       |
| `missing`  | How many true minima are not in the list?                         |
| `answer`   | What was observed at each minimum, and which point is the best?   |
| `advice`   | How to say all that, and what to do about it                      |
"""
