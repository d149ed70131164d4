"""Whether a log's runs are those of the function at hand.

`<log>.fingerprint` has a digest of each part of the function. If one differs or is unknown, a few
logged points are run again. Those runs go to a log of their own, `<log>.repeats.csv`, so that they
are kept, never needed twice, and neither count in the budget nor change the search.
"""

import contextlib
import json
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from geilm import files
from geilm_toolbox.evaluate.deaths import Deaths
from geilm_toolbox.evaluate.evaluator import DEATHS, Evaluator, Function
from geilm_toolbox.evaluate.fingerprint import digest
from geilm_toolbox.evaluate.workers import Workers
from geilm_toolbox.evaluation import Evaluation, Outcome, Trial
from geilm_toolbox.files.log import Log
from geilm_toolbox.search.ledger import MENDED
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.space.outputs import listed

FORMAT = 1
TOLERANCE = 1e-6  # of the median distance of the logged numbers from their median


@contextlib.contextmanager
def watching(
    f: Function, log: Log | None, loop: Loop, workers: Workers, same_function: bool
) -> Iterator[Callable[[], None]]:
    """Raises unless f is the log's function. Yields what to call after each run."""
    if log is None:
        yield lambda: None
        return
    identity = _Identity(f, log, loop, workers)
    identity.check(same_function)
    try:
        yield identity.after_a_run
    finally:
        was_edited = identity.close()
    if was_edited:
        _Identity(f, log, loop, workers).check(same_function)


class _Identity:
    """A run may itself change a part, such as a counter or a scratch file.

    The first run shows which parts those are, and their state at the end is then accepted too.
    A Python file is never one of them.
    """

    def __init__(self, f: Function, log: Log, loop: Loop, workers: Workers) -> None:
        self._f, self._log, self._loop, self._workers = f, log, loop, workers
        self._path, self._parts = log.beside("fingerprint"), f.fingerprint()
        self._accepted: dict[str, list[str]] = {}
        self._changed_by_runs: set[str] | None = None

    def check(self, same_function: bool) -> None:
        known = self._stored()
        changed = [part for part, now in self._parts.items() if now not in known.get(part, ())]
        if changed and not same_function:
            change = f"has changed in {listed(sorted(changed), 5)}" if known else ""
            self._repeat(change, also_the_first=[] in known.values())
        self._accepted = {part: digests for part, digests in known.items() if digests}
        self._accepted |= {part: [self._parts[part]] for part in changed}
        self._save()

    def after_a_run(self) -> None:
        if self._changed_by_runs is None:
            self._changed_by_runs = set()
            self._changed_by_runs = {part for part in self._changes() if not part.endswith(".py")}
            self._save()

    def close(self) -> bool:
        """Whether someone else has changed a file meanwhile. Then no state of that is accepted."""
        self.after_a_run()
        for part, now in self._changes().items():
            if part in (self._changed_by_runs or ()):
                self._accepted[part] = [*self._accepted.get(part, [])[:1], now]
            elif part.startswith("the file") and part in self._parts:
                self._accepted[part] = []
        self._save()
        return [] in self._accepted.values()

    def _changes(self) -> dict[str, str]:
        return dict(self._f.fingerprint().items() - self._parts.items())

    def _marks(self) -> list[str]:
        """Of the runs, values first. One ties the fingerprint to this very log."""
        runs = sorted(self._loop.ledger.told(), key=lambda run: not run.has_numbers)
        return [
            digest(run.folder or max((run.outputs or {"": run.value}).values()))
            for run in runs
            if run.is_own and (run.folder or run.has_numbers)
        ]

    def _stored(self) -> dict[str, list[str]]:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._path.read_bytes())
            if stored["format"] == FORMAT and {*stored["runs"]} <= {*self._marks()}:
                return {part: list(digests) for part, digests in dict(stored["parts"]).items()}
        return {}

    def _save(self) -> None:
        stored = {"format": FORMAT, "runs": self._marks()[:1], "parts": self._accepted}
        with contextlib.suppress(OSError):  # a full disk must not stop an evaluation
            files.replace(self._path, json.dumps(stored, indent=1).encode())

    def _repeat(self, change: str, also_the_first: bool) -> None:
        """The best run and the worst; and a failure, which the change may have mended."""
        ledger, space = self._loop.ledger, self._loop.space
        own = [run for run in ledger.told() if run.is_own]
        allowed = [run for run in own if space.allows(run.x)]
        good = [run for run in allowed if np.isfinite(run.value)]
        if change and not good and any(np.isfinite(run.value) for run in own):
            raise self._refusal(change, "None of its runs can be repeated within these bounds")
        # A value that recurs, as on a plateau or as a penalty, would outlast most changes.
        count = Counter(run.value for run in good)
        good = [run for run in good if count[run.value] == 1] or good
        first = good[:1] if also_the_first else []
        good.sort(key=lambda run: self._loop.options.sign * run.value)
        for run in first + good[:1] + good[1:][-1:]:
            if difference := self._difference(run, self._again(run)):
                place = f"At x = {space.labelled(run.x).tolist()}"
                raise self._refusal(change, f"{place} {difference}")
        failed = [run for run in allowed if not np.isfinite(run.value) and run.error not in DEATHS]
        for again in map(self._again, failed[-1:]):
            if np.isfinite(ledger.scorer.including([again]).scored(again).value):
                ledger.settle(ledger.reserve(again.x, MENDED), again._replace(reason=MENDED))
                ledger.forget_outdated_failures()

    def _again(self, run: Evaluation) -> Evaluation:
        """By the function as it is now. A repeat that failed may have done so by chance."""
        space, reason = self._loop.space, f"repeat {digest(sorted(self._parts.items()))[:12]}"
        log = Log(self._log.beside("repeats.csv"), space.names, space.choices)
        trial = Trial(Evaluation(run.x, np.nan, reason))

        def record(_: Trial, outcome: Outcome) -> None:
            if trial.is_pending:
                trial.scored = trial.evaluation = outcome.of(trial.evaluation)
                log.append([trial.evaluation])

        with log.claimed():
            for old in log.news():
                if old.reason == reason and old.has_numbers and (old.x == run.x).all():
                    return self._f.reread(old)
            Evaluator(self._f, self._workers, Deaths(None, None), record).evaluate([trial])
        return trial.evaluation

    def _difference(self, run: Evaluation, again: Evaluation) -> str:
        """In the value, or in an output that the search needs."""
        scorer, told = self._loop.ledger.scorer.including([again]), self._loop.ledger.told()
        again, needed = scorer.scored(again), scorer.objective.needed if scorer.objective else []
        if not np.isfinite(again.value):
            return f"the log has {run.value}, but a new run failed ({again.error or again.value})"
        for name in *needed, "the value":
            old, new, *all_ = (
                (one.outputs or {}).get(name, one.value) for one in (run, again, *told)
            )
            finite = np.array(all_)[np.isfinite(all_)]
            spread = np.median(np.abs(finite - np.median(finite)))
            if not np.isclose(new, old, rtol=1e-12, atol=TOLERANCE * spread):
                return f"{name} is {old} in the log, but {new} in a new run"
        return ""

    def _refusal(self, change: str, evidence: str) -> ValueError:
        return ValueError(
            f"the function of {self._log.path.name} {change or 'is not on record'}. {evidence}. "
            "The log is left as it is; give a new one. If it is the same function all the same, as "
            "with noise, pass same_function=True or --same-function"
        )
