"""Tables and figures for the small studies that explain the paper's oddities."""

import pandas as pd
from matplotlib.figure import Figure

from geilm.report import effects, style

_CELL = ["function", "method", "n_init", "n_seq", "repetition"]


def side_by_side(paper: pd.DataFrame, robust: pd.DataFrame) -> pd.DataFrame:
    """Both protocols' runs on the cells that they share, told apart by `variant`."""
    cells = paper[_CELL].merge(robust[_CELL])
    both = {"paper": paper, "robust": robust}
    return effects.prepared(
        pd.concat(runs.merge(cells).assign(variant=k) for k, runs in both.items())
    )


def protocols(runs: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "protocol": protocol,
            "method": method.upper(),
            "runs": len(group),
            "PR > 5": f"{group.extreme.mean():.1%}",
            "largest PR": group.pr.max(),
            "median AHD": group.ahd.median(),
            "F1": f"{effects.mean(group, 'f1'):.2f}",
        }
        for (protocol, method), group in runs.groupby(["variant", "method"])
    ]
    return pd.DataFrame(rows)


def ranking(runs: pd.DataFrame) -> pd.DataFrame:
    """GEILM against each other method at equal budgets, under each protocol."""
    rows = []
    for protocol, group in runs.groupby("variant"):
        for other in "ei", "lhs":
            row = {"protocol": protocol, "GEILM against": other.upper()}
            for unit, gain in ("search", effects.overall), ("problem", effects.over_problems):
                row[f"gain in F1, by {unit}"] = f"{gain(group, 'f1', 'geilm', other):+.3f}"
            for name, score in ("F1", "f1_error"), ("PR", "pr_error"), ("AHD", "ahd"):
                signs = effects.versus(group, score, "geilm", other).sign
                row[f"{name}: wins, losses"] = f"{(signs < 0).sum()}, {(signs > 0).sum()}"
            rows.append(row)
    return pd.DataFrame(rows)


def rastrigin(runs: pd.DataFrame) -> pd.DataFrame:
    runs = effects.prepared(runs).assign(one=lambda rows: rows.n_found == 1)
    rows = [
        {
            "function": function,
            "true minima": group.n_true.iloc[0],
            "runs": len(group),
            "median found": int(group.n_found.median()),
            "most found": group.n_found.max(),
            "exactly one found": f"{effects.share(group, 'one'):.0%}",
        }
        for function, group in runs.groupby("function", sort=False)
    ]
    return pd.DataFrame(rows)


def counts_found(runs: pd.DataFrame) -> Figure:
    runs = runs.assign(label=style.method_labels(runs))
    looks = style.looks(list(runs.label.unique()))
    figure, panels = style.panels(runs.function.nunique(), columns=4)
    for axes, (function, group) in zip(panels, runs.groupby("function", sort=False), strict=True):
        for label, mine in group.groupby("label"):
            axes.plot(
                mine.groupby("n_total").n_found.median(), marker=".", label=label, **looks[label]
            )
        axes.axhline(group.n_true.iloc[0], color="0.6", lw=0.8, zorder=0, label="true number")
        axes.set(title=function, yscale="log", ylim=(0.7, 300))
        axes.yaxis.set_major_formatter("{x:g}")
    figure.supxlabel("number of points")
    figure.supylabel("minima reported (median)")
    style.legend(figure)
    return figure
