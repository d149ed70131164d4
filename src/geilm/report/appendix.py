"""The true minima as tables, and their comparison with the paper's appendix."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from geilm import problems
from geilm.core import shipped
from geilm.core.box import Array
from geilm.problems import true_minima
from geilm.problems.problem import Problem, values


def published() -> pd.DataFrame:
    return pd.read_csv(shipped.PUBLISHED / "appendix_minima.csv")


def points(table: pd.DataFrame, function: str) -> Array:
    rows = table[table.function == function].filter(regex=r"^x\d+$")
    return np.asarray(rows.dropna(axis="columns", how="all"))


def computed(chosen: list[Problem] | None = None, boundary: Collection[str] = ()) -> pd.DataFrame:
    """The minima of some problems, by default the paper's. Those are found by dense multistart.

    Problems that are named in `boundary` get their minima on faces too.
    """
    paper, found = problems.SUITES["paper"], []
    for problem in chosen or map(problems.get, paper):
        find = true_minima.multistart if problem.name in paper else true_minima.true_minima
        found.append((problem, find(problem, boundary=problem.name in boundary)))
    axes = [f"x{j + 1}" for j in range(max(X.shape[1] for _, X in found))]
    parts = [
        pd.DataFrame(X, columns=axes[: X.shape[1]]).assign(
            function=problem.name, rank=np.arange(len(X)) + 1, y=values(problem, X)
        )
        for problem, X in found
    ]
    return pd.concat(parts, ignore_index=True)[["function", "rank", *axes, "y"]]


def overview(minima: pd.DataFrame) -> pd.DataFrame:
    """Table 1."""
    counts = published().function.value_counts().astype("Int64")
    groups = minima.groupby("function", sort=False)
    table = groups.y.agg(minima="size", lowest="min").reset_index()
    table.insert(1, "dimension", [points(minima, name).shape[1] for name in table.function])
    table.insert(3, "in the paper", table.function.map(counts))
    return table


def compare(minima: pd.DataFrame) -> pd.DataFrame:
    """Each row of the appendix beside the computed minimum that a one-to-one matching gives it."""
    paper, parts = published(), []
    for function, rows in paper.groupby("function", sort=False):
        distance = cdist(points(paper, function), points(minima, function), "chebyshev")
        theirs, ours = linear_sum_assignment(distance)
        y = minima.y[minima.function == function].to_numpy()[ours]
        part = rows.iloc[theirs][["function", "rank"]]
        parts.append(part.assign(x_gap=distance[theirs, ours], y_gap=rows.y.iloc[theirs] - y))
    return pd.concat(parts)
