"""One run of an external program: its own folder, no shell, and what came of it.

The folder is the record of the run. Its value is read from there, now and at each resume.
"""

import contextlib
import itertools
import math
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from geilm.core import text
from geilm.core.box import Array
from geilm_toolbox.evaluate.evaluator import summary
from geilm_toolbox.evaluate.fingerprint import digest
from geilm_toolbox.evaluation import Evaluation, Outcome
from geilm_toolbox.files import named
from geilm_toolbox.program import failures, folders, paths
from geilm_toolbox.program.folders import ENDING, INPUTS, OWN_FILES, STDERR, STDOUT
from geilm_toolbox.program.placeholders import Placeholders, written
from geilm_toolbox.program.processes import Runner
from geilm_toolbox.program.reader import Reader
from geilm_toolbox.space.choice import labelled
from geilm_toolbox.space.outputs import ObjectiveSpec
from geilm_toolbox.space.space import Space

_QUOTED_LENGTH = 200  # of a line
_ALLOW = "if that is harmless, give --allow with a part of that line"


class Command(NamedTuple):
    """The program as the user gave it."""

    words: Sequence[str]
    template: Path | None = None
    timeout: float | None = None
    results: str | None = None  # a file in the run's folder, in place of standard output
    fail_on: Sequence[str] = ()
    allow: Sequence[str] = ()


class Program:
    """The function of `geilm find`. `names` are the user's for the inputs of the space."""

    def __init__(
        self,
        command: Command,
        names: Sequence[str],
        space: Space,
        spec: ObjectiveSpec,
        resolution: float,
        log: Path,
    ) -> None:
        _check(command)
        self._command, self._names, self.choices = command, names, space.choices
        self._runs = log.absolute().with_name(f"{log.name}.runs")
        self._numbers, self._logged_folders = itertools.count(1), set[str]()
        data = text.read_bytes(command.template) if command.template else b""
        self._template, self._encoding = _decoded(data)
        self._executable = paths.executable(command.words[0], command.template)
        self.placeholders = Placeholders(
            names, self._template, command.words[1:], space, resolution
        )
        holding = [k for k, word in enumerate(command.words) if self.placeholders.are_in(word)]
        self._scripts = paths.scripts(command.words, min(holding, default=len(command.words)))
        self.runner, self.reader = Runner(command.timeout), Reader(spec, names, command.allow)

        self.warnings, self._files = [*self.placeholders.warnings], [Path(self._executable)]
        labels = [label for choice in self.choices.values() for label in choice.texts]
        for word in *command.words[1:], *labels:
            files = paths.contents(path := paths.option_and_path(word)[1], self._runs)
            if files is None and path != os.curdir and os.access(path, os.W_OK):
                self.warnings.append(f"the folder {path} is too large to copy; all runs share it")
            self._files += [f for f in files or () if not paths.is_template(f, command.template)]
        self._stamps = [*map(paths.stamp, self._files)]
        # Taken once: no run can change these files, so any change is an edit.
        self._digests = named.digests(
            f for f in self._files if not paths.is_template(f, command.template)
        )

    def fingerprint(self) -> dict[str, str]:
        command, texts = self._command, [*self._command.words[1:]]
        for j, choice in self.choices.items():  # as in mesh_{kind}.msh
            name = f"{{{self._names[j]}}}"
            texts += [t.replace(name, label) for t in texts if name in t for label in choice.texts]
        homes = {Path.cwd(), (command.template or Path("none")).absolute().parent}
        modules = [b.split(".")[0] for a, b in itertools.pairwise(command.words) if a == "-m"]
        files = named.files_in([self._template, *texts], homes, modules)
        files = named.at_any_depth([*self._files, *files]) - {*self._files}
        files = {file for file in files if not paths.is_template(file, command.template)}
        parts = {"the program's name": command.words[0], "the arguments": command.words[1:]}
        parts |= {"the template": self._template, "--results": command.results or ""}
        digests = {part: digest(value) for part, value in parts.items()}
        return digests | self._digests | named.digests(files)

    def shown(self) -> list[str | None]:
        """The program, and each word that holds an input or names a file. Others may be secret."""
        template = self._command.template

        def is_shown(word: str) -> bool:
            path = paths.option_and_path(word)[1]
            is_file = os.path.exists(path) or (template and path in (template.name, template.stem))
            return bool(is_file or self.placeholders.are_in(word))

        program, *arguments = self._command.words
        return [program, *(word if is_shown(word) else None for word in arguments)]

    def reread(self, logged: Evaluation) -> Evaluation:
        """From its folder. The line of the log stands if that has gone, or does not tell enough."""
        self._logged_folders.add(logged.folder)
        folder, x = self._runs.parent / logged.folder, labelled(self.choices, logged.x)
        for j, label in logged.other_labels.items():
            x[j] = label
        with contextlib.suppress(OSError):
            is_its_own = logged.folder and (folder / INPUTS).read_bytes() == self._inputs(x)
            has_ended = logged.has_numbers or (folder / ENDING).exists()
            if is_its_own and has_ended and (folder / self._results(x)).is_file():
                outcome = self._outcome(folder, x)._replace(folder=logged.folder)
                is_overruled = logged.has_numbers and outcome.gave_up
                folders.keep_verdict(folder, outcome.error if is_overruled else "")
                return outcome.of(logged)
        if self._command.fail_on and logged.has_numbers:
            self.warnings.append("--fail-on cannot judge the runs whose folders have gone")
        if math.isfinite(logged.value) and len(logged.outputs or ()) != 1:
            self.reader.is_lone = not logged.outputs
        return logged

    def __call__(self, point: Array) -> Outcome:
        for file, stamp in zip(self._files, self._stamps, strict=True):
            if paths.stamp(file) != stamp:
                raise RuntimeError(
                    f"{os.path.relpath(file)} has changed during the search; "
                    "the same command checks whether that matters, and carries on if not"
                )
        x = labelled(self.choices, point)
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
            folder = next(filter(self._is_free, (self._runs / f"{k:04}" for k in self._numbers)))
            folder.mkdir()
            copies = paths.Copies(folder, OWN_FILES, self._command.results and self._results(x))
            command = self._prepare(folder, x, copies)
            with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
                ending = self.runner.run(command, folder, out, err)
            folders.check_room(folder, folder / self._results(x))
            (folder / ENDING).write_text(ending, encoding="utf-8")
            copies.remove_large_ones()
        except OSError as error:
            raise RuntimeError(f"cannot keep the files of a run in {self._runs}: {error}") from None
        return self._outcome(folder, x)

    def _is_free(self, folder: Path) -> bool:
        return not folder.exists() and self._place(folder) not in self._logged_folders

    def _place(self, folder: Path) -> str:
        return f"{folder.parent.name}/{folder.name}"

    def _inputs(self, x: Sequence[Any]) -> bytes:
        pairs = zip(self._names, x, strict=True)
        return os.fsencode("".join(f"{name} = {written(value)}\n" for name, value in pairs))

    def _results(self, x: Sequence[Any]) -> str:
        return self.placeholders.fill(self._command.results or STDOUT, x)

    def _prepare(self, folder: Path, x: Sequence[Any], copies: paths.Copies) -> list[str]:
        """Fills the folder, and returns the command."""
        template, command = self._command.template, [self._executable]
        (folder / INPUTS).write_bytes(self._inputs(x))
        for k, word in enumerate(self._command.words[1:], 1):
            option, path = paths.option_and_path(self.placeholders.fill(word, x))
            if template and (path == template.name or paths.is_template(path, template)):
                command.append(option + template.name)
            elif k in self._scripts:
                command.append(option + os.path.abspath(path))
            elif os.path.isfile(path) and word == option + path and (not option or "." in path):
                # In full, as a script may change its directory; but not what may be a mere word.
                command.append(option + str(folder / copies.path_for(path)))
            else:
                command.append(option + copies.path_for(path))
        for j in self.choices:
            copies.path_for(written(x[j]))
        if template:
            filled = self.placeholders.fill(self._template, x)
            twins = [c for c, file in copies.made.items() if paths.is_template(file, template)]
            for place in folder / template.name, *twins:
                place.unlink(missing_ok=True)
                place.write_bytes(filled.encode(self._encoding, "surrogateescape"))
                shutil.copymode(template, place)
        return command

    def _outcome(self, folder: Path, x: Sequence[Any]) -> Outcome:
        outcome = self._read(folder, self._results(x))
        error = f"FailedRun: {outcome.error} in {self._place(folder)}" if outcome.error else ""
        if error and (said := folders.end_of(folder / STDERR)):
            error += f": {said}"
        return outcome._replace(error=summary(error), folder=self._place(folder))

    def _read(self, folder: Path, results: str) -> Outcome:
        if ending := "".join(folders.lines(folder / ENDING)):
            return Outcome(error=ending)
        fail_on, allow = self._command.fail_on, self._command.allow
        for name in dict.fromkeys([STDERR, STDOUT, results]):
            if line := failures.admission(folders.lines(folder / name), fail_on, allow):
                error = f'it printed "{line[:_QUOTED_LENGTH]}" ({_ALLOW})'
                return Outcome(error=error, gave_up=True)
        if not (folder / results).is_file():
            return Outcome(error=f"it wrote no file {results}")
        return self.reader.read(folders.lines(folder / results))


def _check(command: Command) -> None:
    if command.template and command.template.name in OWN_FILES:
        raise ValueError(
            f"a template cannot be called {command.template.name}: each run has such a file"
        )
    if command.results is not None:
        path = Path(command.results)
        if path.is_absolute() or os.pardir in path.parts or not path.parts:
            raise ValueError(
                f"--results must name a file inside each run's folder, not {command.results!r}; "
                "in one that all runs share, a failed run would leave the last one's numbers"
            )
    if any(not one.strip() or "\n" in one for one in (*command.fail_on, *command.allow)):
        raise ValueError("--fail-on and --allow need some text, on one line")


def _decoded(template: bytes) -> tuple[str, str]:
    """Its text, and an encoding that gives back the very bytes."""
    guess = text.encoding_of(template)
    for encoding in guess, f"{guess}-be":  # Python writes UTF-16 in the machine's byte order
        with contextlib.suppress(UnicodeError, LookupError):
            if template.decode(encoding).encode(encoding) == template:
                return template.decode(encoding), encoding
    return template.decode(errors="surrogateescape"), "utf-8"
