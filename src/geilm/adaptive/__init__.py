"""Our own method, not the paper's.

`method` is one step. It takes the model that `selection` ranks best among the `kernels` and
`warp`s of a Gaussian `process`, and evaluates where one of the `criteria` points.
"""
