"""Our own method, not the paper's. docs/method.md and docs/answers.md explain each part.

They define the user's terms, and `tuning.py` holds the constants. It always minimises.
Data moves one way: observations → outliers → model → basins → answer → advice.

| module        | job                                                                        |
| ------------- | -------------------------------------------------------------------------- |
| `method`      | the order of all this                                                      |
| `design`      | the first points                                                           |
| `outliers`    | the observations without spikes, or values that `repeats` have refuted     |
| `ranking`     | the fits that a `model` is chosen from, also of `outputs` and `limits`     |
| `emulation`   | which outputs share a kernel, and which get their own                      |
| `model_minima` | the local minima of a model's mean                                        |
| `envelope`    | the minima of single outputs, where the objective is the least of them     |
| `steps`       | the schedule of `confirm`, `worst_cases`, `sharpen`, `explore`, `coverage` |
| `basins`      | the minima, from a `merge_tree` of a `graph` on the `landscape`            |
| `free_inputs` | the inputs that hardly matter at a minimum                                 |
| `probability` | that a listed minimum is a true one                                        |
| `bottoms`     | whether the value at a minimum is measured                                 |
| `coverage`    | where a minimum could still hide                                           |
| `symptoms`    | noise, a failing edge, a badly scaled box and other troubles               |
| `answer`      | which minima are listed, what was observed there, and the best point       |
| `advice`      | the message                                                                |

Terms of the code:

    usable          an evaluation that is no failure, penalty (a huge stand-in value) or outlier
    pending         asked for, and not yet told
    replicates      evaluations at one point
    height          a warped value, scaled so that the data have a standard deviation of 1
    process         a Gaussian process on the heights
    reduction       from outputs to the height: one, the least (an envelope), greatest or squares
    emulator, pool  the outputs' models together; their part that all categories share
    fold            the kink of a magnitude, where the signed quantity crosses 0
    fit             a kernel with the most probable parameters of both kernel and warp
    model           an emulator with its reduction, and the limits
    error source    one process's part in a model's error at some points, with their weights
    stencil         a point and its neighbours along each axis, for finite differences
    probes          random points at which a model is judged; the next point is among candidates
    fantasize       to condition a process on its own mean at pending points
    end             where a descent on the model stops
    landscape       the evaluation's height where there is one, and else the model's
    floor, valley   the level part of a basin at its minimum; a floor longer than 0.3 of the box
    idle input      one that is free everywhere
    own minimum     a minimum of one output, critical or not
    lead            how far the critical output is ahead of all others

Notation:

    p, dim          the number of inputs that vary
    n, m, k         numbers of evaluations, of other points, and of minima or outputs
    X (m, p), x     points; in space/, search/ and result/ in the user's units
    Z (m, p)        in space/ and search/, points without fixed inputs and with logarithms taken
    U (m, p), u     points in the unit cube
    y (n,), Y       values of the objective, and of the outputs
    z (n,)          heights
    theta           the parameters of a fit
    K (n, n)        the kernel's matrix
    W (n, m)        the covariances with m points, whitened by the Cholesky factor of K
    H (p, p)        the Hessian of the model's mean
    by_z, …         the derivative by that quantity
"""
