"""The three layouts of knapsack benchmark files."""

from argparse import ArgumentParser

import pytest

import rapmip
from rapmip.cli.arguments import add_problem_flags, load_problems

BODY = "9 9\n1\n3 2 2\n5 7 1\n2\n1 0 0\n4 5 5\n"
KHAN = f"2 2 2\n{BODY}"
SIZED = "2 2\n9 9\n2\n3 2 2\n5 7 1\n3\n1 0 0\n4 5 5\n6 2 8\n"
NUMBERED = f"1 {KHAN}\n2 {KHAN.replace('9 9', '12 9')}"


def saved(folder, text):
    (path := folder / "problems.txt").write_text(text)
    return path


def optimum(folder, text, **keys):
    return rapmip.solve(
        rapmip.load(saved(folder, text), format="mmkp", **keys), "modular"
    ).objective


@pytest.mark.parametrize(
    ("text", "problem", "profit"),
    [
        (KHAN, None, 7),
        (KHAN, 1, 7),
        (f"2 2\n2\n{BODY}", None, 7),  # Khan's, with its lines broken elsewhere
        (KHAN.replace("2\n9 9", "2 9\n9"), None, 7),
        (SIZED, None, 11),
        (f"\n{SIZED}The end\n", None, 11),
        (NUMBERED, 1, 7),
        (NUMBERED, 2, 9),
        (NUMBERED.replace("\n\n", "\nBest known: 7\n"), 2, 9),
        (f"4 {KHAN}", None, 7),
    ],
)
def test_each_layout(tmp_path, text, problem, profit):
    assert optimum(tmp_path, text, problem=problem) == profit


@pytest.mark.parametrize(
    ("text", "problem", "words"),
    [
        (NUMBERED, None, "problems 1 to 2; choose one with --problem"),
        (NUMBERED, 3, "no problem 3"),
        (KHAN, 2, "only problem 1"),
        (f"1 {KHAN}1 {KHAN}", 1, "line 9: a second problem"),
        (NUMBERED.replace("\n\n", "\n1 1 1\n"), 1, "line 9: expected a problem's header"),
        (NUMBERED.removesuffix("4 5 5\n"), 1, "ends before"),
        (SIZED + "1 1 1\n", None, "line 10: .* more numbers follow"),
        (SIZED.replace("5 7 1\n", ""), None, "line 6"),
        ("2 2\n9 9\n999999999\n", None, "limit"),
    ],
)
def test_what_is_refused(tmp_path, text, problem, words):
    with pytest.raises(rapmip.InputError, match=words):
        optimum(tmp_path, text, problem=problem)


def test_a_file_expands_into_its_problems(tmp_path):
    parser = ArgumentParser()
    add_problem_flags(parser)
    file = str(saved(tmp_path, NUMBERED))
    found = load_problems(file, parser.parse_args(["--format", "mmkp", "--limit", "r2=5"]))
    assert [(name, loaded.problem.limits) for name, loaded in found] == [
        (f"{file}#1", {"r1": 9, "r2": 5}),
        (f"{file}#2", {"r1": 12, "r2": 5}),
    ]
