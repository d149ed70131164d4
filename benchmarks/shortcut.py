"""Does ending a descent at a known minimum change the results? Both ways, on the same models."""

import time

import pandas as pd
from common import report

from geilm import Search, problems
from geilm.core import minima, scores
from geilm.core.box import Box
from geilm.core.threads import one_thread
from geilm.paper import criteria
from geilm.paper.method import Paper
from geilm.problems import true_minima


def compare(name: str, searches: int) -> list[dict[str, float | str]]:
    problem, rows = problems.get(name), []
    box, true = Box.of(problem.bounds), true_minima.true_minima(problem)
    for seed in range(searches):
        criterion = (criteria.ei, criteria.geilm)[seed % 2]
        search = Search(box, Paper(criterion), seed, n_init=25)
        for n in range(1, 126):
            X = search.ask()
            search.tell(X, problem.f(X))
            if n not in (41, 74, 125):
                continue
            for way, reach in ("full", 0), ("short", minima.REACH):
                start = time.process_time()
                found = search._fit()[1].minima(reach).x
                cost = {"function": name, "way": way, "seconds": time.process_time() - start}
                rows.append(cost | scores.scores(found, true, box.width))
    return rows


if __name__ == "__main__":
    with one_thread():
        runs = pd.DataFrame(compare("ModRastrigin.8", 10))
    rows = []
    for name, group in runs.groupby("function"):
        full, short = (group[group.way == way].reset_index() for way in ("full", "short"))
        row = {"function": name, "surrogates": len(full)}
        row["same count"] = int((full.n_found == short.n_found).sum())
        row["same side of PR = 5"] = int(((full.pr > 5) == (short.pr > 5)).sum())
        for title, column in ("PR", "pr"), ("AHD", "ahd"), ("F1", "f1"), ("seconds", "seconds"):
            row[f"mean {title}: full, short"] = (
                f"{full[column].mean():.3f}, {short[column].mean():.3f}"
            )
        rows.append(row)
    report("shortcut", pd.DataFrame(rows), timed=True)
