import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rapmip
from rapmip.native import implicit
from rapmip.native.implicit.enumeration import Enumeration
from rapmip.native.implicit.program_space import ProgramSpace
from rapmip.native.implicit.steps import CANDIDATE, FINISHED
from rapmip.run import Run
from tests.support import brute, draw, programs

CASES = Path(__file__).parent.parent / "cases"
EXPECTED = {
    case["file"]: case for case in json.loads((CASES / "integer" / "expected.json").read_text())
}
BOTH_WAYS = pytest.mark.parametrize("speedup", [True, False])

# The columns X and X-hat of the paper's Table 1.
POINTS = "212 211 210 202 201 200 112 111 110 102 101 100 012 011 010 002 001 000"
HATS = "000 210 210 200 200 200 000 110 110 100 100 100 000 010 010 000 000 000"


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    monkeypatch.setattr(implicit, "_COMPILE_AFTER", math.inf)


def solve(document, **options):
    return rapmip.solve(rapmip.load(document), "implicit", check="never", options=options)


def words(points):
    return " ".join("".join(map(str, point)) for point in points)


def test_with_nothing_to_skip_it_goes_through_the_papers_table():
    boxes, candidates = [], []

    class Nothing:
        def excludes(self, low, high):
            boxes.append(tuple(low))

    search = Enumeration([(0, 2), (0, 1), (0, 2)], range(3), None, Nothing(), 1)
    while (step := search.advance(99))[0] != FINISHED:
        candidates.append(step[2])
    assert words(candidates) == POINTS
    assert words(boxes[::2]) == HATS


def test_the_three_rules_on_the_eighteen_points():
    result = solve("eighteen-points.yaml", speedup=False, trace=99)
    assert words(result.stats["trace"]) == "212 211 202 201 112 111 110 102 101 012"
    assert (result.status, result.design) == ("optimal", {"x1": 1, "x2": 0, "x3": 2})


def test_the_speedup_makes_the_papers_jump():
    row = "8*x1 - 2*x2 + 3*x3 - x4 + 2*x5 + x6 - x7 - x8 <= 23"
    keys = {
        "variables": {f"x{j}": [0, 9] for j in range(1, 9)},
        "maximize": "0",
        "constraints": [row],
    }
    search = ProgramSpace(rapmip.load({"kind": "integer"} | keys), True, Run()).enumeration()
    assert search.advance(8) == (CANDIDATE, 8, (8, 9, 1, 9, 0, 1, 9, 9))


@BOTH_WAYS
@pytest.mark.parametrize("name", ["bridge", *(f"not-monotone-{i}" for i in range(1, 5))])
def test_reference_cases(name, speedup):
    result = solve(CASES / "integer" / f"{name}.yaml", speedup=speedup)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(EXPECTED[f"{name}.yaml"]["objective"], rel=1e-12)


@pytest.mark.parametrize("seed", range(90))
def test_programs_against_brute_force(seed):
    document = programs.nonlinear(seed) if seed < 60 else programs.program(seed)
    programs.assert_optimal(solve(document, speedup=seed % 4 > 0), document)


@pytest.mark.parametrize("seed", range(24))
def test_systems_against_brute_force(seed):
    document = draw.series(seed)
    brute.assert_optimal(solve(document, speedup=seed % 2), document)


@pytest.mark.parametrize("topic", ["structures", "subsystems"])
def test_systems_of_any_structure_and_model(topic):
    for case in json.loads((CASES / topic / "expected.json").read_text()):
        if case["file"] != "spares-kit.yaml":
            result = solve(CASES / topic / case["file"])
            assert result.status == "optimal"
            assert result.unreliability == pytest.approx(case["unreliability"], rel=1e-8, abs=0)


@BOTH_WAYS
def test_compiled_code_takes_the_same_steps(speedup, monkeypatch):
    documents = [programs.program(seed) for seed in range(45)] + [
        programs.nonlinear(s) for s in range(60)
    ]
    slow = [solve(document, speedup=speedup) for document in documents]
    monkeypatch.setattr(implicit, "_COMPILE_AFTER", -1)
    for document, expected in zip(documents, slow, strict=True):
        result = solve(document, speedup=speedup)
        assert (result.status, result.objective) == (expected.status, expected.objective)
        if len(document["variables"]) < 4:  # the turns that probes take depend on the batch
            assert result.stats["steps"] == expected.stats["steps"]


@BOTH_WAYS
def test_monotone_parts_as_functions(speedup):
    keys = {
        "kind": "integer",
        "variables": {"x1": [0, 2], "x2": [0, 1], "x3": [0, 2]},
        "maximize": {"plus": lambda x: 5 * x[0] ** 2 + 3 * x[2] + 0.5, "minus": lambda x: 2 * x[1]},
        "constraints": [
            {"plus": lambda x: 2 * x[0] + x[1], "minus": lambda x: x[2], "at_most": 2},
            {"plus": lambda x: math.log(x[2]), "at_least": 0},
            "x1 + x2 + x3 <= 3",
        ],
    }
    result = solve(keys, speedup=speedup)
    assert (result.status, result.objective) == ("optimal", 11.5)
    with pytest.raises(rapmip.InputError, match="objective: a part falls"):
        solve(keys | {"maximize": {"plus": lambda x: -x[2]}}, speedup=speedup)


def test_wide_ranges_take_few_steps():
    box = {"x": [0, 10**9], "y": [-(10**9), 10**9]}
    result = solve({"kind": "integer", "variables": box, "minimize": "(x - 3)**2 + (y + 4)**2"})
    assert (result.status, result.design) == ("optimal", {"x": 3, "y": -4})
    assert result.stats["steps"] < 5_000


@pytest.mark.parametrize("name", ["cuww2", "cuww4", "prob7", "prob10"])
def test_probes_reach_the_hard_knapsacks_optima_and_a_stop_leaves_a_true_bound(name):
    program = rapmip.load(CASES / "integer" / f"{name}.yaml")
    outcome = implicit.solve(program, Run(work_left=5e7))
    assert not outcome.proven
    assert program.evaluate(outcome.solution).objective == EXPECTED[f"{name}.yaml"]["objective"]
    assert -math.inf < outcome.bound < program.evaluate(outcome.solution).minimand


def test_as_a_check_it_beats_a_wrong_answer():
    outcome = implicit.solve(
        rapmip.load("eighteen-points.yaml"), Run(start=(1, 0, 1), work_left=1e6)
    )
    assert (outcome.proven, outcome.solution) == (True, (1, 0, 2))


def test_a_hopeless_check_is_skipped_without_numba():
    script = (
        "import rapmip, sys; result = rapmip.solve(rapmip.load('aardal-lenstra-prob2.yaml'));"
        "print(result.status, result.check['status'], 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["optimal", "skipped", "False"]


def test_a_short_time_limit_is_not_spent_on_compiling(tmp_path):
    script = (
        "import rapmip; problem = rapmip.load('aardal-lenstra-prob2.yaml');"
        "print(rapmip.solve(problem, 'implicit', time_limit=2).status);"
        "from rapmip.native.implicit.compiled import quick_steps; print(quick_steps.signatures)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert done.stdout.split() == ["feasible", "[]"], done.stderr
