"""Exported files, read back by the solvers' own readers."""

import math
import re
import subprocess
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest

import rapmip
from rapmip.cli import main
from tests.support.cases import CASES, FYFFE, ROOT
from tests.support.solvers import each, needs


def read_back(path, reader):
    """The optimal objective, or None if the reader finds the model infeasible."""
    if reader == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
        highs.run()
        return (
            highs.getObjectiveValue()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            else None
        )
    if reader == "scip":
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.readProblem(str(path))
        model.optimize()
        return model.getObjVal() if model.getNSols() else None
    if reader == "pyomo:cbc":
        log = subprocess.run(
            ["cbc", path, "solve"], capture_output=True, text=True, check=True
        ).stdout
        found = re.search(r"Objective value: +(\S+)", log)
        assert found or "infeasible" in log
    else:
        flag, report = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".txt")
        subprocess.run(["glpsol", flag, path, "-o", report], capture_output=True, check=True)
        found = re.search(r"INTEGER OPTIMAL\nObjective: +objective = (\S+)", report.read_text())
    return found and float(found[1])


def by_the_header(path, objective):
    """The unreliability, or the resource or profit, as the file says to work it out."""
    header = path.read_text()[:2000]
    if found := re.search(r"unreliability = -expm1\(-objective \* (\S+)\)", header):
        return -math.expm1(-objective * float(found[1]))
    found = re.search(r" = objective \* (\S+) \+ (\S+)", header)
    return objective * float(found[1]) + float(found[2])


def assert_reads_back(source, path, reader, **keywords):
    result = rapmip.solve(source, check="never")
    rapmip.export(source, path, **keywords)
    of_reliability = (
        isinstance(result.problem, rapmip.Problem) and result.problem.objective == "max reliability"
    )
    expected = result.unreliability if of_reliability else result.objective
    assert math.isclose(by_the_header(path, read_back(path, reader)), expected, rel_tol=1e-6)


def awkward():
    """Names that collide once cleaned, that are keywords, and that would end a comment."""
    names = ["a b", "a-b", "A_B", "end", "e1", "泵", "阀", "x" * 300, "x" * 301, "1\nENDATA"]
    components = [
        {"name": name, "reliability": 0.9 - i / 50, "cost €": 3 - i / 5, "owned": int(i == 2)}
        for i, name in enumerate(names)
    ]
    subsystems = [{"name": name, "components": components} for name in names[:2]]
    return rapmip.load(
        {
            "name": "pump\nENDATA \\ * é",
            "limits": {"cost €": 7.4},
            "max_components": 3,
            "subsystems": subsystems,
        }
    )


@pytest.mark.parametrize("reader", each("highs", "pyomo:cbc", "pyomo:glpk"))
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
class TestEveryReader:
    @pytest.mark.parametrize(
        "name", ["fyffe-no-mixing", "beyond-double-precision", "twelve-nines-min-cost"]
    )
    def test_systems(self, reader, suffix, name, tmp_path):
        assert_reads_back(
            rapmip.load(CASES / "series" / f"{name}.yaml"), tmp_path / f"m{suffix}", reader
        )

    @pytest.mark.parametrize("formulation", ["configurations", "tangent"])
    def test_awkward_names_and_side_constraints(self, reader, suffix, formulation, tmp_path):
        model = rapmip.build(awkward(), formulation)
        model.free = pyo.Var()
        model.is_free = pyo.Constraint(expr=model.free == model.count["a b", "a b"] - 5)
        model.end = pyo.Constraint(expr=(-5, model.free + model.count["a-b", "a b"], -4))
        assert_reads_back(model, tmp_path / f"m{suffix}", reader)

    def test_a_maximised_knapsack(self, reader, suffix, tmp_path):
        knapsack = rapmip.Knapsack.from_arrays([3, 5.5, -1, 4, 9.25], [2, 7, 0, 3, 8], [2, 3], 11)
        assert_reads_back(knapsack, tmp_path / f"m{suffix}", reader)

    def test_an_infeasible_problem(self, reader, suffix, tmp_path):
        rapmip.export(rapmip.load(FYFFE, limits={"cost": 33}), path := tmp_path / f"m{suffix}")
        assert read_back(path, reader) is None


@pytest.mark.parametrize("formulation", ["mckp", "configurations", "tangent"])
class TestTheFilesOwnOptimum:
    @pytest.mark.parametrize("weight", [159, 191])
    def test_of_reliability(self, formulation, weight, tmp_path):
        problem = rapmip.load(FYFFE, limits={"weight": weight})
        assert_reads_back(problem, tmp_path / "m.mps", "highs", formulation=formulation)

    @pytest.mark.parametrize("seed", range(4))
    def test_of_cost(self, formulation, seed, tmp_path):
        problem = rapmip.generate("yeh", seed=seed, subsystems=4, types=2, max_components=4)
        just_missed = rapmip.solve(problem).unreliability * (1 - 1e-3)
        problem = replace(problem, objective="min cost", max_unreliability=just_missed, limits={})
        assert_reads_back(problem, tmp_path / "m.mps", "highs", formulation=formulation)


def test_a_tangent_file_has_the_optimum_under_side_constraints(tmp_path):
    model = rapmip.build(rapmip.load(FYFFE, limits={"weight": 170}), "tangent")
    model.stock = pyo.Constraint(expr=model.count["s1", "c3"] + model.count["s3", "c4"] <= 4)
    assert_reads_back(model, path := tmp_path / "m.lp", "highs")
    assert "make its own optimum exact" in path.read_text()


def test_a_tangent_file_says_when_its_tangents_are_too_few(tmp_path, monkeypatch):
    for seconds in ("_SEARCH_SECONDS", "_TANGENT_SECONDS"):
        monkeypatch.setattr(f"rapmip.mip.export.standalone.{seconds}", 0)
    rapmip.export(rapmip.load(FYFFE), path := tmp_path / "m.lp", formulation="tangent")
    assert "cut short" in path.read_text()


@needs("scip")
@pytest.mark.parametrize("formulation", ["mckp", "tangent", "minlp"])
def test_nl(formulation, tmp_path):
    assert_reads_back(awkward(), tmp_path / "m.nl", "scip", formulation=formulation)


def test_the_command_writes_readable_names_and_a_header(tmp_path):
    path = tmp_path / "fyffe.lp"
    assert (
        main(
            [
                "export",
                str(FYFFE),
                "-o",
                str(path),
                "--model",
                str(ROOT / "models" / "shared_stock.py"),
            ]
        )
        == 0
    )
    for text in (
        "tolerances apply",
        "count_s1_c3",
        "pick_s1_3xc3",
        "limit_weight",
        "added_stock_1",
    ):
        assert text in path.read_text()


@pytest.mark.parametrize(
    "words", [["-o", "m.txt"], ["-o", "m.lp", "--formulation", "minlp"], ["-o", "no/m.lp"]]
)
def test_the_command_refuses_what_it_cannot_write(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["export", str(FYFFE), *words]) == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("formulation", ["mckp", "configurations", "tangent"])
@pytest.mark.parametrize(
    "keys",
    [
        {"constraints": ["used(s1, c3) + used(s2, c1) <= 0", "count(s3) == count(s4) + 1"]},
        {"objective": "min cost + 2.5*weight", "min_reliability": 0.97},
    ],
)
@pytest.mark.parametrize("as_solved", [False, True])
def test_constraints_and_sums_hold_in_the_file(formulation, keys, as_solved, tmp_path):
    problem = rapmip.generate("caserta-voss", seed=3, subsystems=4, types=3, max_components=4)
    problem = replace(problem, **keys)
    path = tmp_path / "m.lp"
    assert_reads_back(problem, path, "highs", formulation=formulation, as_solved=as_solved)


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("as_solved", [False, True])
def test_an_objective_of_the_users(formulation, as_solved, tmp_path):
    problem = rapmip.generate("caserta-voss", seed=3, subsystems=4, types=3, max_components=4)
    model = rapmip.build(problem, formulation)
    model.over = pyo.Var(bounds=(0, None))
    model.soft = pyo.Constraint(expr=2 * model.over >= model.count["s1", "c1"] - 1)
    model.objective.set_value(5 - model.usage["cost"] - model.over - 300 * model.loss)
    model.objective.set_sense(pyo.maximize)
    rapmip.export(model, path := tmp_path / "m.mps", as_solved=as_solved)
    value = by_the_header(path, read_back(path, "highs"))
    assert value == pytest.approx(rapmip.solve(model).objective, rel=1e-6)


def test_the_model_as_solved_is_small_and_has_cuts(tmp_path):
    plain, solved = tmp_path / "plain.lp", tmp_path / "solved.lp"
    assert main(["export", str(FYFFE), "-o", str(plain)]) == 0
    assert main(["export", str(FYFFE), "-o", str(solved), "--as-solved"]) == 0
    picks = [len(set(re.findall(r"pick_\w+", path.read_text()))) for path in (plain, solved)]
    assert picks[1] < picks[0] / 10
    assert "cut_1" in solved.read_text()
    assert read_back(solved, "highs") == pytest.approx(read_back(plain, "highs"), rel=1e-9)
