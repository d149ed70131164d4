"""`find_minima`, `Search` and `Result`: the one loop, and what goes in and out of it."""

# Here, and not beside `methods.get`, so that the command line can list them without Numba.
METHODS = ("adaptive", "geilm", "ei", "lcb", "se", "lhs")
