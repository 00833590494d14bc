import csv
import html
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

import rapmip
from rapmip.cli import main

CASES = Path(__file__).parent.parent / "cases"
PUMP = "subsystems: [{name: pump, components: [{name: A, mtbf: 2 y, cost: 1}]}]\n"
SWEEP = "sweep pump.yaml --mission-time 1y --vary cost=1:4 -o out.csv --json"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command beside `pump.yaml`, and gives its exit code, its output and its messages."""
    monkeypatch.chdir(tmp_path)
    Path("pump.yaml").write_text(PUMP)

    def run(line):
        code = main(line.split())
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line.split() and out else out, err

    return run


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        ("--mission-time 1y --vary cost=0:2", [None, 1, 2]),
        ("--mission-time 1y --minimize cost --vary min-reliability=0.5,0.9", [1, 3]),
        (
            "--mission-time 1y --minimize cost --min-reliability 0.5 --vary max_unreliability=0.1",
            [3],
        ),
        ("--mission-time 1y --minimize cost --vary min_reliability=50%:90%:40%", [1, 3]),
        ("--set pump.A.mttr=2y --minimize cost --vary min-availability=0.7,90%", [2, 4]),
        ("--minimize cost --min-reliability 0.9 --vary mission_time=1y:3y:1y", [3, 6, 10]),
    ],
)
def test_the_file_may_lack_what_is_swept(command, flags, counts):
    code, rows, _ = command(f"sweep pump.yaml {flags} --json")
    assert (code, [row["design"] and row["design"]["pump"]["A"] for row in rows]) == (0, counts)


def test_tables_and_plots_are_saved(command):
    assert command(f"{SWEEP} --plot sweep.svg")[0] == 0
    assert (
        command(
            "frontier pump.yaml --mission-time 1y --limit cost=3 --against cost "
            "-o f.csv --plot f.svg"
        )[0]
        == 0
    )
    for table, plot, costs in (("out.csv", "sweep.svg", "1234"), ("f.csv", "f.svg", "123")):
        assert [
            row["cost"] for row in csv.DictReader(Path(table).read_text().splitlines())
        ] == list(costs)
        assert "unreliability" in Path(plot).read_text()


def test_evaluate_exits_by_the_design(command):
    Path("design.yaml").write_text("pump: {A: 2}")
    line = "evaluate pump.yaml design.yaml --mission-time 1y --limit cost="
    assert [
        command(line + rest)[0] for rest in ("2", "5", "1", "5 --time-limit 0", "5 --no-optimum")
    ] == [
        0,
        0,
        3,
        4,
        0,
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep fyffe.yaml --vary wieght=1:2", "did you mean 'weight'"),
        ("sweep fyffe.yaml --vary weight=1:2 --vary cost=1:2 --vary k=1", "one key or two"),
        ("sweep fyffe.yaml --vary weight=1:2 --resume", "needs -o"),
        ("sweep fyffe.yaml --vary weight=1:2 --plot x.pdf", ".png"),
        ("sweep fyffe.yaml --vary weight=1:2 --solver walkback", "cannot take"),
        (f"sweep {CASES}/integer/bridge.yaml --vary cost=1:2", "integer program"),
        ("solve fyffe.yaml pump.yaml", "pump.yaml"),
        ("evaluate fyffe.yaml d.json -o d.json", "never overwritten"),
    ],
)
def test_bad_usage(command, line, message):
    Path("d.json").write_text("{}")
    code, out, err = command(line)
    assert (code, out) == (2, "")
    assert message in err


def test_resume_skips_done_rows_and_survives_a_torn_line(command):
    _, first, _ = command(SWEEP)
    journal = Path("out.csv.journal")
    journal.write_bytes(journal.read_bytes()[:-40])
    _, second, err = command(f"{SWEEP} --resume")
    assert "3 of 4 rows are done" in err
    assert second[1:] == first[1:]
    assert second[0]["seconds"] != first[0]["seconds"]
    _, wider, err = command(f"{SWEEP} --resume".replace("1:4", "1:5"))
    assert "4 of 5 rows are done" in err
    assert wider[:4] == second


@pytest.mark.parametrize(
    ("flags", "text"), [("--max-components 1", PUMP), ("", PUMP.replace("2 y", "3 y"))]
)
def test_resume_notices_changes(command, flags, text):
    _, first, _ = command(SWEEP)
    Path("pump.yaml").write_text(text)
    _, second, err = command(f"{SWEEP} --resume {flags}")
    assert "0 of 4 rows are done; 4 are solved again" in err
    assert second[-1]["reliability"] != first[-1]["reliability"]


def test_a_journal_of_the_first_format_still_resumes(command):
    Path("out.csv.journal").write_bytes((Path(__file__).parent / "format-1.journal").read_bytes())
    code, rows, err = command(f"{SWEEP} --resume")
    assert (code, [row["design"]["pump"]["A"] for row in rows]) == (0, [1, 2, 3, 4])
    assert "4 of 4 rows are done" in err


def test_solve_takes_every_problem_of_a_file(command):
    Path("two.txt").write_text("1 1 2 1\n5\n1\n3 4\n9 6\n2 1 2 1\n6\n1\n3 4\n9 6\n")
    line = "solve two.txt --format mmkp -o out.csv --json"
    code, rows, _ = command(line)
    assert (code, [(row["label"]["instance"], row["objective"]) for row in rows]) == (
        0,
        [("two.txt#1", 3), ("two.txt#2", 9)],
    )
    assert "2 of 2 rows are done" in command(f"{line} --resume")[2]
    assert command(f"{line} --problem 2")[1]["objective"] == 9
    assert "pick one of the 2 with --problem N" in command(f"{line} --top 2")[2]


def test_compare_resumes_with_one_more_solver(command):
    command("compare fyffe.yaml --solver modular -o table.csv")
    code, _, err = command(
        "compare fyffe.yaml --solver modular --solver highs -o table.csv --resume"
    )
    assert code == 0
    assert "1 of 2 rows are done" in err


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_the_finished_rows(command, jobs):
    command("generate caserta-voss --subsystems 200 -o hard.yaml")
    words = [
        "solve",
        "fyffe.yaml",
        *["hard.yaml"] * 5,
        "--no-presolve",
        "--jobs",
        jobs,
        "--jsonl",
        "-o",
        "out.json",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "rapmip", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        first = json.loads(process.stdout.readline())
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
        rest, err = process.stdout.read(), process.stderr.read()
    assert (process.returncode, first["status"], len(rest.splitlines())) == (4, "optimal", 5)
    assert b"Traceback" not in err
    assert json.loads(Path("out.json").read_text())[-1]["reason"] == "interrupted"
    assert json.loads(Path("out.json.journal").read_text())["result"] == first


def test_a_models_own_objective_is_shown_wherever_its_design_is(command, capsys):
    Path("fewest.py").write_text(
        "def extend(model, problem):\n"
        "    model.objective.set_value(40 + model.usage['cost'] + 0.5)\n"
    )
    line = "solve pump.yaml --mission-time 1y --limit cost=3 --model fewest.py"
    assert main([*line.split(), "--report", "page.html", "-o", "bill.xlsx"]) == 0
    assert "The model's own objective = 41.5" in capsys.readouterr().out

    page = html.unescape(Path("page.html").read_text())
    assert "least value of the model's own objective" in page
    assert "41.5" in page
    assert "highest reliability" not in page
    summary = dict(openpyxl.load_workbook("bill.xlsx")["summary"].values)
    assert summary["The model's own objective"] == "41.5"

    model = rapmip.build(rapmip.load("pump.yaml", mission_time="1 y", limits={"cost": 3}))
    model.objective.set_value(40.5 + model.usage["cost"])
    assert "41.5" in str(rapmip.solve_many([model]))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("solve --solver modular --no-cuts", "turning off the cuts has no effect on modular"),
        ("solve --top 2 --no-presolve", "turning off the presolve has no effect on modular"),
        ("solve --solver highs --no-cuts --no-presolve", None),
        ("frontier --against cost --minimize cost --min-reliability 0.5", "--minimize has no"),
    ],
)
def test_a_flag_without_effect_is_named(command, capsys, line, warning):
    assert main([*line.split(), "pump.yaml", "--mission-time", "1y", "--limit", "cost=3"]) == 0
    messages = capsys.readouterr().err
    if warning:
        assert warning in messages
    else:
        assert not messages


@pytest.mark.parametrize(
    "addition",
    [
        "model.light = pyo.Constraint(expr=model.usage['weight'] <= 4)",
        "model.objective.set_value(model.usage['weight'] + 100 * model.loss)",
    ],
)
@pytest.mark.parametrize("verb", ["solve", "export -o a.lp"])
def test_a_resource_that_a_model_uses_is_not_called_idle(command, verb, addition):
    Path("pump.yaml").write_text(PUMP.replace("cost: 1", "cost: 1, weight: 2, volume: 3"))
    Path("more.py").write_text(
        f"import pyomo.environ as pyo\ndef extend(model, problem):\n    {addition}\n"
    )
    code, _, err = command(f"{verb} pump.yaml --mission-time 1y --limit cost=3 --model more.py")
    assert code == 0
    assert "nothing limits or minimises volume" in err
    assert "weight" not in err
