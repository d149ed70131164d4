"""A resume judges the earlier runs by their folders, and only if the program is the same."""

import shutil
import sys
from pathlib import Path

import pytest
from programs import SEARCH, find, logged, refusal, run, script

from geilm import Search


def runs():
    return len(list(Path("log.csv.runs").iterdir()))


FORMS = {
    "the template": ({"deck": "{a} @"}, "--template deck -- ./wrap.sh deck"),
    "the arguments": ({}, "-- ./sim.sh {a} @"),
    "the file own.sh": ({"own.sh": "$(dirname $0)/sim.sh $1 @"}, "-- sh own.sh {a}"),
    "the file c.txt": ({"c.txt": "@"}, "-- ./read.sh {a} c.txt"),
    "the file data/c": ({"data/c": "@"}, "-- ./read.sh {a} data/c"),
    "the file beside": (
        {"beside": "@", "own.sh": "cd $(dirname $0); ./read.sh $1 ./beside"},
        "-- sh own.sh {a}",
    ),
    "the file included": (
        {"included": "@", "deck": "{a} HERE/included"},
        "--template deck -- ./include.sh deck",
    ),
    "the file data/deep.py": (
        {
            "data/deep.py": "c = @",
            "m.py": "from data.deep import c",
            "s.py": "import m\nprint(m.c)",
        },
        f"-- {sys.executable} -SB s.py {{a}}",
    ),
}


@pytest.mark.parametrize("part", FORMS)
def test_an_edit_is_refused_by_name(part, capsys):
    def version(centre):
        for name, text in FORMS[part][0].items():
            Path(name).write_text(text.replace("@", centre).replace("HERE", str(Path.cwd())))
        return FORMS[part][1].replace("@", centre).split()

    Path("data").mkdir()
    script('awk "BEGIN { print ($1 - $2) ^ 2 }"')
    script("$(dirname $0)/sim.sh $(cat $1)", "wrap.sh")
    script("$(dirname $0)/sim.sh $1 $(cat $2)", "read.sh")
    script("$(dirname $0)/read.sh $(cat $1)", "include.sh")
    find(capsys, *SEARCH, 3, *version("1"))
    find(capsys, *SEARCH, 4, *version("1"))
    before = Path("log.csv").read_bytes()
    for _ in range(2):
        assert f"has changed in {part}. " in refusal(capsys, *SEARCH, 9, *version("3"))
    assert (Path("log.csv").read_bytes(), runs()) == (before, 5)
    find(capsys, *SEARCH, 5, "--same-function", *version("3"))
    assert len(logged()) == 5


def test_a_comment_costs_two_runs_and_a_counter_none(capsys):
    text = "echo one more >> $(dirname $0)/calls; echo $1"
    for budget in 3, 4:
        find(capsys, *SEARCH, budget, "--", script(text), "{a}")
    assert runs() == 4
    for budget in 5, 6:
        find(capsys, *SEARCH, budget, "--", script(f"{text} # a comment"), "{a}")
    assert (runs(), len(logged())) == (8, 6)


def test_an_edit_during_a_search_stops_it_and_is_checked_at_the_resume(capsys):
    words = *SEARCH, 5, "--", script("c=1; echo $c; sed -i '2s/=1/=2/' $0"), "{a}"
    assert "sim.sh has changed during" in refusal(capsys, *words)
    assert "has changed in the file sim.sh" in refusal(capsys, *words)
    assert len(logged()) == 1


def test_fail_on_and_allow_apply_to_the_earlier_runs_and_can_be_taken_back(capsys):
    text = """echo y = $1
        case $PWD in *0001) echo gave up;; *0002) echo solver aborted;; *0003) exit 1;; esac"""
    words = "--", script(text), "{a}"
    assert "2 failed" in run(capsys, *SEARCH, 6, *words)[1]
    before = Path("log.csv").read_bytes()
    assert "3 failed" in run(capsys, *SEARCH, 6, "--fail-on", "gave up", *words)[1]
    assert "1 failed" in run(capsys, *SEARCH, 6, "--allow", "aborted", *words)[1]
    assert "2 failed" in run(capsys, *SEARCH, 6, *words)[1]
    assert (Path("log.csv").read_bytes(), runs()) == (before, 6)


@pytest.mark.parametrize("text", ["echo y = $1", "echo y = $1; echo other = 1"])
def test_a_later_fail_on_holds_for_every_reader_of_the_log(text, capsys):
    def failures():
        searches = (Search({"a": (-2, 2)}, **{way: "log.csv"}) for way in ("evaluations", "log"))
        tables = [search.result().evaluations for search in searches]
        message = run(capsys, "minima", "log.csv", "--bounds", "a=-2:2")[1]
        return [table.error[table.value.isna()].tolist() for table in tables], "1 failed" in message

    words = "--", script(f"{text}; case $PWD in *0002) echo gave up;; esac"), "{a}"
    find(capsys, *SEARCH, 4, *words)
    find(capsys, *SEARCH, 4, "--fail-on", "gave up", *words)
    ((error,), (same,)), is_counted = failures()
    assert ('it printed "gave up"' in error, same, is_counted) == (True, error, True)
    saved = logged().assign(note="mine")
    for columns in saved.columns, saved.columns[::-1], sorted(saved.columns):
        saved[columns].to_csv("saved.csv", sep=";", index=False)
        assert "1 failed" in run(capsys, "minima", "saved.csv", "--bounds", "a=-2:2")[1]
    find(capsys, *SEARCH, 4, *words)
    assert failures() == ([[], []], False)


def test_another_objective_is_read_from_the_folders_though_the_log_lacks_it(capsys):
    words = "--", script('echo "Peak stress: $1"; echo other = 1; echo 7'), "{a}"
    find(capsys, *SEARCH, 4, *words)
    minima = find(capsys, *SEARCH, 4, "--objective", "stress", *words)
    assert (minima.observed[0], runs()) == (logged().a.min(), 4)
    assert "no output matches" in refusal(capsys, *SEARCH, 9, "--objective", "max(q*)", *words)
    assert runs() == 4


def test_a_log_outlives_its_folders_and_their_numbers_are_not_used_again(capsys):
    words = "--", script("echo y = $1"), "{a}"
    find(capsys, *SEARCH, 3, *words)
    shutil.rmtree("log.csv.runs")
    assert "failed" not in run(capsys, *SEARCH, 5, *words)[1]
    assert logged().folder.is_unique
    assert "cannot judge" in run(capsys, *SEARCH, 5, "--fail-on", "oops", *words)[1]


def test_the_folder_of_another_point_is_not_read(capsys):
    words = "--", script("echo y = $1"), "{a}"
    find(capsys, *SEARCH, 3, *words)
    Path("log.csv.runs/0001/inputs.txt").write_text("a = 9\n")
    Path("log.csv.runs/0001/stdout.txt").write_text("y = -99\n")
    assert find(capsys, *SEARCH, 3, *words).observed[0] == logged().a.min()


def test_folders_of_an_earlier_release_have_no_ending(capsys):
    words = "--", script("echo y = $1; case $PWD in *0001) exit 3;; *0002) echo oops;; esac"), "{a}"
    find(capsys, *SEARCH, 5, *words)
    for ending in Path().glob("log.csv.runs/*/.geilm-ending"):
        ending.unlink()
    assert "2 failed" in run(capsys, *SEARCH, 5, "--fail-on", "oops", *words)[1]
