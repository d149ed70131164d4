"""The main findings in plain sentences, for the README and the report's opening.

The figures are computed. The wording is not, so it needs a new reading when the runs change.
"""

import textwrap

import pandas as pd

from analysis import later, screening
from analysis.overview import ByStudy
from geilm.report import effects, extremes, style


def _tally(runs: pd.DataFrame, score: str, other: str) -> str:
    signs = effects.versus(extremes.kept(runs), score, "geilm", other).sign
    return f"ahead on {(signs < 0).sum()} and behind on {(signs > 0).sum()}"


def _matching_on_hartmann(runs: pd.DataFrame, method: str) -> str:
    late = later.late_on_hartmann(runs[runs.method == method])
    return f"{(late.f1 > 0).sum()} of {len(late)}"


def in_sentences(studies: ByStudy, directions: pd.DataFrame, minima: pd.DataFrame) -> str:
    """From `effects.prepared` runs, and the table of `verdicts.pointing_right`."""
    runs, closest = studies[style.DEFAULTS], studies[style.CLOSEST]
    plain = (later.lead(extremes.kept(runs), "pr_error", "ei") > 0).sum()
    learners = directions.sum(axis=1).astype(str) + f" of {directions.shape[1]}"
    high = runs[runs.extreme > 0]
    published = extremes.by_interval(runs)["paper %"][1:].sum()
    findings = [
        f"""**By PR, GEILM leads EI on more problems than it trails.** Of the 15 problems it is
        significantly {_tally(runs, "pr_error", "ei")}. The test that we fixed beforehand asks for
        8. A plain count without significance, which we added after seeing results, gives {plain}.
        Under the closest set-up the test passes: GEILM is {_tally(closest, "pr_error", "ei")}.
        The lead shows under {learners["C5"]} learners.""",
        f"""**By PR, GEILM does not beat LHS,** though the paper's abstract says that it does
        better. It is significantly {_tally(runs, "pr_error", "lhs")}, and under the closest set-up
        {_tally(closest, "pr_error", "lhs")}. A lead shows under only {learners["C16 later"]}
        learners. We wrote this test after seeing results.""",
        f"""**By AHD, GEILM's lead depends on the set-up.** Against EI it is significantly
        {_tally(runs, "ahd", "ei")}, and against LHS {_tally(runs, "ahd", "lhs")}. Our test asks for
        8 against each, and just passes under the closest set-up: there GEILM is
        {_tally(closest, "ahd", "ei")} against EI, and {_tally(closest, "ahd", "lhs")} against LHS.
        A lead over both shows under {learners["C7"]} learners.""",
        f"""**When the minima must also be in the right place, GEILM is no better than EI.** Its F1
        minus EI's is {effects.over_problems(runs, "f1", "geilm", "ei"):+.2f}, with a 95 % interval
        over problems. On the paper's showcase, Hartmann.6, GEILM reports about the right number of
        minima, as described. But from 150 evaluations on it matches a true one in
        {_matching_on_hartmann(runs, "geilm")} runs, and EI in
        {_matching_on_hartmann(runs, "ei")}.""",
        f"""**The paper's extreme ratios recur, and in our runs they are not overfitting.** PR
        exceeds 5 in {runs.extreme.mean():.1%} of runs, against the paper's {published:.1f}%. Only
        {high.n_strict.sum() / high.n_found.sum():.1%} of the points that those runs report are
        minima of the model; at the others, a descent on the model has stalled. To give the paper's
        tables of these ratios, {screening.distance(runs):.1%} of runs would have to move to another
        of its intervals. Under the closest set-up it is {screening.distance(closest):.1%}, but
        that was fitted to them.""",
        f"""**The paper's list of {len(minima)} true minima is right and complete.** We prove it
        with interval arithmetic, for the formulas that we inferred from its references.""",
    ]
    return "\n".join(
        textwrap.fill(f"{number}. {' '.join(text.split())}", 118, subsequent_indent="   ")
        for number, text in enumerate(findings, 1)
    )
