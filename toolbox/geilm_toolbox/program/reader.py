"""Which of the numbers that a run printed are its objective and its outputs."""

import math
import threading
from collections.abc import Collection, Iterable

from geilm_toolbox.evaluation import Outcome
from geilm_toolbox.files import given
from geilm_toolbox.program.mentions import Mention
from geilm_toolbox.program.printed import Printout
from geilm_toolbox.space import patterns
from geilm_toolbox.space.outputs import ObjectiveSpec
from geilm_toolbox.space.patterns import OutputError

_QUOTED_LENGTH = 200
_ADVICE = "; give --objective for that name, or start a new log for the lone number"


class Reader:
    """Reads the runs of one search. Its objective is a lone number in all of them, or in none."""

    def __init__(
        self, spec: ObjectiveSpec, inputs: Collection[str], allow: Collection[str] = ()
    ) -> None:
        self._spec, self._inputs, self._allow = spec, inputs, allow
        self._units: dict[str, str] = {}  # of each needed output, in the first run that had it
        self.is_lone: bool | None = None  # until a run has shown it
        self._lock = threading.Lock()

    def read(self, lines: Iterable[str]) -> Outcome:
        printout = Printout(lines, self._inputs, self._spec.all_patterns(), self._allow)
        try:
            needed = self._needed(printout)
        except OutputError as error:
            return Outcome(fault=str(error))
        with self._lock:
            if printout.lone_number and self._takes_lone_number(printout, needed):
                self.is_lone = True
                return self._lone(printout.lone_number)
            if self.is_lone:
                return Outcome(error="its last line is not one number, as in the runs before")
            if printout.lone_number and not (needed or self._spec.needs_names):
                fault = "this run ends with a lone number, but the first named its own"
                return Outcome(fault=fault + _ADVICE)
            outcome = self._named(printout, needed)
            if outcome.has_numbers and (needed or not self._spec.needs_names):
                self.is_lone = False
            return outcome

    def _needed(self, printout: Printout) -> list[str]:
        """A name counts wherever it is mentioned. A wildcard matches only results."""
        needed = []
        for pattern in self._spec.all_patterns(list(printout.last)):
            names = printout.results if patterns.has_wildcard(pattern) else list(printout.last)
            needed += [names[k] for k in patterns.matching(pattern, names)]
        if not self._spec.objective:
            needed = [name for name in needed if name in printout.results]
            needed += [name for name in ("y", "Y") if name in printout.results]
        return needed

    def _takes_lone_number(self, printout: Printout, needed: list[str]) -> bool:
        if needed or self._spec.rule or self._spec.limits or self.is_lone is False:
            return False
        # Beside named results, an objective that is not among them is likelier a misspelling.
        return bool(self.is_lone or not self._spec.objective or not printout.has_named_results)

    def _lone(self, mention: Mention) -> Outcome:
        if not math.isfinite(mention.value):
            return Outcome(error=f"it printed {mention.line}")
        if self._spec.objective:
            return Outcome(outputs={self._spec.objective: mention.value})
        return Outcome(mention.value)

    def _named(self, printout: Printout, needed: list[str]) -> Outcome:
        returned = self._outputs(printout, needed)
        if not returned.outputs:
            return returned._replace(error="it printed no number")
        if not self._spec.objective and len(returned.outputs) == 1:
            needed = printout.main_results
            returned = self._outputs(printout, needed)
        for name, mention in {name: printout.deciding(name) for name in needed}.items():
            line = _around(mention.name, mention.line)
            if not math.isfinite(mention.value):
                return returned._replace(error=f'it printed "{line}"')
            is_free = mention.value == 0 or any(text in mention.line for text in self._allow)
            if not is_free and (unit := self._units.setdefault(name, mention.unit)) != mention.unit:
                fault = (
                    f'a run printed "{line}", but an earlier one had {name} in '
                    f"{unit or 'no unit'}. Print one unit throughout; or if that is no unit, "
                    "give --allow with a part of that line"
                )
                return Outcome(fault=fault)
        return returned

    def _outputs(self, printout: Printout, needed: list[str]) -> Outcome:
        values = {name: printout.last[name].value for name in printout.main_results}
        values |= {name: printout.deciding(name).value for name in needed}
        return given.returned(values, needs_names=True) if values else Outcome()


def _around(name: str, line: str) -> str:
    """The part of a long line that has the name's last mention."""
    start = max(line.rfind(name), 0) if len(line) > _QUOTED_LENGTH else 0
    return line[start : start + _QUOTED_LENGTH]
