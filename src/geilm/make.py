"""The step of `make all` that brings results up to date: python -m geilm.build STUDY."""

import argparse
import shutil
from pathlib import Path

from geilm.cli import short_errors
from geilm.core import shipped
from geilm.report.outputs import Outputs
from geilm.study import run, settings
from geilm.study.settings import Study

# The studies that the notebooks after the paper's own five read.
COMPANIONS = ("robust", "rastrigin", "sensitivity", "comparison", "ablation")


def update(
    folders: list[tuple[Study, Path]], staging: Path | None, jobs: int | None, scheduler: str | None
) -> None:
    """Compute what is missing; or everything, into `staging`, and only then replace the old."""
    for study, folder in folders:
        target = staging / study.name if staging else folder
        todo = sum(len(task.checkpoints) for task in run.missing(study, target))
        total = sum(len(task.checkpoints) for task in study.tasks)
        kind = "shipped" if target.parent == shipped.RESULTS else "stored"
        print(f"{study.name}: using {total - todo:,} {kind} runs, computing {todo:,}", flush=True)
        run.run(study, target, jobs, scheduler)
    if staging:
        for study, folder in folders:
            shutil.copytree(staging / study.name, folder, dirs_exist_ok=True)
        shutil.rmtree(staging)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--scheduler")
    parser.add_argument("--inputs", type=Path, help="list the study's own code files here")
    args = parser.parse_args()
    with short_errors():
        study = settings.load(args.study)
        folders = [(study, Outputs.of(study).results)]
        if folders[0][1].parent == shipped.RESULTS:
            folders += [
                (settings.load(shipped.STUDIES / f"{n}.yaml"), shipped.RESULTS / n)
                for n in COMPANIONS
            ]
        staging = shipped.ROOT / "output" / ".fresh" / study.name if args.fresh else None
        update(folders, staging, args.jobs, args.scheduler)
        code = {c for task in study.tasks for c in (task.problem_code, task.method_code) if c}
        if args.inputs:
            args.inputs.write_text("".join(f"{piece.file() or ''}\n" for piece in code))


if __name__ == "__main__":
    main()
