import pytest

import rapmip
from benchmarks.common import CASES, ROOT
from rapmip.native import enumeration
from rapmip.run import Run
from tests.support import programs, structures

FILES = [
    *sorted((CASES / "structures").glob("*.yaml")),
    ROOT / "instances" / "bridge.yaml",
    ROOT / "instances" / "backbone.yaml",
]


@pytest.mark.parametrize("seed", range(200, 260))
def test_it_finds_the_optimum_from_the_worst_start(seed):
    document = structures.system(seed, most_designs=400)
    designs = structures.designs(document)
    start = designs[-1][0] if designs and seed % 2 else None
    outcome = enumeration.solve(rapmip.load(document).system, Run(start=start))
    assert outcome.proven
    structures.assert_ranked([outcome.solution] if outcome.solution else [], document, 1)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_confirms_the_examples_within_the_allowance(path):
    assert rapmip.solve(rapmip.load(path)).check == {"by": "enumeration", "status": "confirmed"}


def test_it_proves_nothing_once_the_allowance_is_spent():
    assert not enumeration.solve(rapmip.load(FILES[0]).system, Run(work_left=1_000)).proven


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_of_an_integer_program(seed, monkeypatch):
    monkeypatch.setattr(enumeration.programs, "_BLOCK", 50)
    document = programs.nonlinear(seed)
    program, best = rapmip.load(document), programs.optimum(document)
    outcome = enumeration.solve(program, Run())
    assert (outcome.proven, outcome.solution is None) == (True, best is None)
    if best is not None:
        assert program.evaluate(outcome.solution).objective == pytest.approx(
            float(best), rel=1e-9, abs=1e-60
        )


@pytest.mark.parametrize(
    "name", ["bridge", "eighteen-points", *(f"not-monotone-{n}" for n in (1, 2, 3, 4))]
)
def test_it_confirms_the_nonlinear_programs_within_the_allowance(name):
    result = rapmip.solve(rapmip.load(CASES / "integer" / f"{name}.yaml"))
    assert result.check == {"by": "enumeration", "status": "confirmed"}


def test_it_catches_a_function_that_was_wrongly_said_to_rise():
    spike = {"plus": lambda x: 100 if x == (3,) else x[0]}
    result = rapmip.solve(
        rapmip.load({"kind": "integer", "variables": {"x": [0, 9]}, "maximize": spike})
    )
    assert (result.status, result.check["status"], result.check["design"]) == (
        "feasible",
        "disagrees",
        {"x": 3},
    )


def test_a_vast_box_is_skipped_even_if_a_check_is_demanded():
    program = rapmip.load(
        {"kind": "integer", "variables": {"x": [0, 10**12]}, "minimize": "(x - 3)**2"}
    )
    result = rapmip.solve(program, check="always")
    assert (result.status, result.check["status"]) == ("optimal", "skipped")
