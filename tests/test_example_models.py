"""The files in models/, and `--model`."""

import json
import math
import runpy
import subprocess
import sys
from collections import Counter

import pytest
import yaml

import rapmip
from rapmip.cli import main
from tests.support import brute
from tests.support.cases import FYFFE, ROOT
from tests.support.solvers import needs

MODELS = ROOT / "models"
SMALL = yaml.safe_load(FYFFE.read_text()) | {
    "limits": {"cost": 14, "weight": 38},
    "max_components": 3,
}
SMALL["subsystems"] = SMALL["subsystems"][:3]


@pytest.fixture
def small(tmp_path):
    (path := tmp_path / "small.yaml").write_text(yaml.safe_dump(SMALL))
    return path


@pytest.mark.parametrize(
    "name", ["mckp", "configurations", "tangent", pytest.param("minlp", marks=needs("scip"))]
)
def test_a_formulation_in_plain_pyomo(name, small, monkeypatch, capsys):
    monkeypatch.syspath_prepend(MODELS)
    monkeypatch.setattr(sys, "argv", [name, str(small)])
    runpy.run_path(str(MODELS / f"{name}.py"), run_name="__main__")
    assert math.isclose(
        float(capsys.readouterr().out.split()[0]), brute.designs(SMALL)[0][1], rel_tol=1e-6
    )


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize(
    ("name", "settings", "holds"),
    [
        (
            "shared_stock",
            {"STOCK": {"c1": 2, "c4": 1}},
            lambda n, cost: n["c1"] <= 2 and n["c4"] <= 1,
        ),
        ("suppliers", {"MOST_SUPPLIERS": 1}, lambda n, cost: len(+n) <= 1),
        (
            "volume_discount",
            {"THRESHOLD": 3, "BUDGET": 8},
            lambda n, cost: cost - (n["c2"] >= 3) * n["c2"] / 2 <= 8,
        ),
    ],
)
def test_a_side_constraint_matches_brute_force(name, settings, holds, solver):
    extend, problem = runpy.run_path(str(MODELS / f"{name}.py"))["extend"], rapmip.load(SMALL)
    extend.__globals__.update(settings)
    extend(model := rapmip.build(problem), problem)

    def allowed(design):
        units = sum(
            (Counter({f"c{j + 1}": n for j, n in enumerate(counts)}) for counts in design[0]),
            Counter(),
        )
        return holds(units, design[2]["cost"])

    designs = brute.designs(SMALL)
    assert not allowed(designs[0])
    brute.assert_same(rapmip.solve(model, solver), next(filter(allowed, designs)), SMALL)


def test_the_command_runs_a_model_file(capsys):
    assert main(["solve", str(FYFFE), "--model", str(MODELS / "shared_stock.py"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["formulation"], result["check"]["status"]) == ("configurations", "confirmed")
    assert sum(counts.get("c3", 0) for counts in result["design"].values()) <= 8


def test_what_a_model_file_prints_stays_out_of_the_json(small, tmp_path, capsys):
    (path := tmp_path / "mine.py").write_text("def extend(model, problem):\n    print('hello')\n")
    assert main(["solve", str(small), "--model", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["status"], err) == ("optimal", "hello\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ("x = 1\n", "must define a function named extend"),
        ("def extend(:\n", "line 1: SyntaxError"),
        ("def extend(model, problem):\n    model.count['s1', 'c9']\n", "line 2: KeyError"),
    ],
)
def test_a_faulty_model_file_is_bad_input(text, message, small, tmp_path, capsys):
    if text:
        (tmp_path / "mine.py").write_text(text)
    assert main(["solve", str(small), "--model", str(tmp_path / "mine.py")]) == 2
    assert message in capsys.readouterr().err


def test_the_default_command_imports_no_pyomo():
    script = "import sys; from rapmip.cli import main; main(sys.argv[1:]); "
    script += "sys.exit('pyomo' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", script, "solve", FYFFE], check=True, capture_output=True, cwd=ROOT
    )
