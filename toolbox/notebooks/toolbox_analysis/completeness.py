"""Is the advice to stop given only for complete lists? For notebooks 1 and 2."""

import pandas as pd


def counted(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs[runs.method == "adaptive"]
    return runs.assign(complete=runs.recall == 1, stop=runs.stop.astype(bool))


def table(runs: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "suite": suite,
            "lists": len(group),
            "complete lists": group.complete.sum(),
            "advised to stop": group.stop.sum(),
            "stops that were right": (group.stop & group.complete).sum(),
        }
        for suite, group in counted(runs).groupby("suite", sort=False)
    ]
    return pd.DataFrame(rows)
