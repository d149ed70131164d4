"""A run that says it failed is a failure, and what may be cut short or in another unit no value."""

from pathlib import Path

import pytest
from programs import SEARCH, find, logged, refusal, run, script
from toolbox_helpers import disk_full_at

from geilm_toolbox.program.failures import admission
from geilm_toolbox.program.reader import Reader
from geilm_toolbox.space.outputs import ObjectiveSpec

GIVING_UP = """tran simulation(s) aborted
doAnalyses: TRAN:  Timestep too small; time = 0.0007, timestep = 1.25e-17: trouble with node "z"
 *ERROR: too many cutbacks
Nonlinear solve did not converge due to DIVERGED_LINE_SEARCH iterations 0
Newton's method power flow did not converge in 10 iterations.
 *** SCF run NOT converged ***
*** FAILED TO CONVERGE GEOMETRY OPTIMIZATION IN 200 CYCLES ***
     convergence NOT achieved after 100 iterations: stopping
 VISCAL:  Convergence failed
OpenSees > analyze failed, returned: -3 error flag
--> FOAM FATAL IO ERROR:
Warning: Maximum number of iterations has been exceeded.
Segmentation fault (core dumped)
step 0 did not converge
simulation aborted at time = 0
Solver aborted: no licence
did not converge after retrying
{"y": 1.5, "converged": false}"""
CARRYING_ON = """Warning: Dynamic gmin stepping failed
Warning: singular matrix:  check node z
 no convergence
divergence allowed: residual force too large
 MRCHDU: Convergence failed at 157  side 1
Linear solve converged due to CONVERGED_RTOL iterations 27
normal termination of xtb
12 steps, 0 aborted
0 steps did not converge
steps not converged: 0
aborted runs = 0
{"aborted": false, "diverged": 0}
no run has diverged
will stop if not converged
Newton did not converge, retrying with half the step
relative error = 1e-9
maximum number of iterations = 100"""


@pytest.mark.parametrize("line", GIVING_UP.splitlines())
def test_a_solver_gives_up(line):
    assert admission(["y = 1", line, "done"], [], []) == line.strip()
    assert not admission([line], [], [line[3:12]])


@pytest.mark.parametrize("line", [*CARRYING_ON.splitlines(), "converged: no\nconverged: yes"])
def test_a_good_run_raises_no_alarm(line):
    assert not admission(line.splitlines(), [], [])


@pytest.mark.parametrize("where", [">&1", ">&2", ">> out"])
def test_the_error_quotes_the_line_and_says_how_to_allow_it(where, capsys):
    text = f"echo y = $1 > out; case $PWD in *0001) echo Solver did not converge {where};; esac"
    find(capsys, *SEARCH, 3, "--results", "out", "--", script(text), "{a}")
    assert logged().value.isna().tolist() == [True, False, False]
    assert 'it printed "Solver did not converge"' in logged().error[0]
    assert "--allow" in logged().error[0]


@pytest.mark.parametrize(
    ("first", "then", "is_refused"),
    [
        ("t = 938 ms", "t = 1.4 s", True),
        ("t = 938ms", "t = 1.4s", True),
        ("t [kPa] = 938", "t [MPa] = 1.4", True),
        ("t = 938 KiB", "t = 1.4 MiB (peak)", True),
        ("t = 938", "t = 1.4 k", True),
        ("t = 50 seconds", "t = 2 minutes", True),
        ("t = 3 kcal/mol", "t = 2 kJ/mol", True),
        ("t = 1 second", "t = 2 seconds.", False),
        ("t = 0", "t = 2 ms", False),
        ("t = 3 stable", "t = 4 unstable", False),
        ("t = 3 ms after 5 steps", "t = 4 ms, done", False),
        ("t = 3\nwall = 9 ms", "t = 4\nwall = 1 s", False),
    ],
)
def test_a_unit_must_stay_the_same(first, then, is_refused):
    reader = Reader(ObjectiveSpec("t"), [])
    assert reader.read(first.splitlines()).has_numbers
    assert reader.read(then.splitlines()).has_numbers is not is_refused


def test_another_unit_stops_the_search_also_after_a_resume(capsys):
    program = script("case $PWD in *000[1-3]) echo t = 938 ms;; *) echo t = 1.4 s;; esac")
    find(capsys, *SEARCH, 3, "--", program, "{a}")
    error = refusal(capsys, *SEARCH, 9, "--", program, "{a}")
    assert 'printed "t = 1.4 s", but an earlier one had t in ms' in error
    assert "1 failed" in run(capsys, *SEARCH, 4, "--", program, "{a}")[1]


@pytest.mark.parametrize("file", ["stdout.txt", "out"])
def test_output_that_a_full_disk_has_cut_short_is_no_value(file, capsys):
    text = f"""trap '' XFSZ; {"exec > out" if file == "out" else ":"}
        echo y = 100; yes . | head -n 4000 2> /dev/null; echo y = $1 2> /dev/null; exit 0"""
    words = *SEARCH, 3, "--results", file, "--", script(text), "{a}"
    with disk_full_at(4000):
        assert "File too large" in refusal(capsys, *words)
    assert Path("log.csv.runs/0001", file).stat().st_size == 4000
    find(capsys, *words)
    assert logged().value.tolist() == logged().a.tolist()
