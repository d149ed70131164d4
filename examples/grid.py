"""The loading of each line of the IEEE 30-bus test grid, by PYPOWER's AC load flow.

The grid and its ratings are PYPOWER's `case30`. The ranges and the two wind farms are invented.
It needs geilm's extra `grid`.
"""

import numpy as np
from pypower import idx_brch as branch
from pypower import idx_bus as bus
from pypower.api import case30, ppoption, runpf

import geilm

BOUNDS = {
    "load_1": (0.5, 1.3),  # times the usual load in each of the grid's three areas
    "load_2": (0.5, 1.3),
    "load_3": (0.5, 1.3),
    "wind_26": (0, 20),  # MW, at these buses
    "wind_18": (0, 40),
    "outage": geilm.Choice("none", "6-8", "12-15", "28-27"),  # a line, by its buses
}
LINES = [f"{a:.0f}-{b:.0f}" for a, b in case30()["branch"][:, [branch.F_BUS, branch.T_BUS]]]


def loadings(x):
    """In per cent of each line's rating."""
    *loads, wind_26, wind_18, outage = x
    grid = case30()
    areas = grid["bus"][:, bus.BUS_AREA].astype(int) - 1
    grid["bus"][:, [bus.PD, bus.QD]] *= np.array(loads)[areas, None]
    grid["bus"][[26 - 1, 18 - 1], bus.PD] -= wind_26, wind_18
    grid["branch"][:, branch.BR_STATUS] = [line != outage for line in LINES]
    solved, converged = runpf(grid, ppoption(VERBOSE=0, OUT_ALL=0))
    if not converged:
        raise RuntimeError("the load flow does not converge")
    flows = solved["branch"]
    apparent = np.hypot(flows[:, [branch.PF, branch.PT]], flows[:, [branch.QF, branch.QT]])
    percent = 100 * apparent.max(axis=1) / flows[:, branch.RATE_A]
    return {f"line_{line}": value for line, value in zip(LINES, percent, strict=True)}
