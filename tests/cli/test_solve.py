import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rapmip
from rapmip.cli import main
from tests.support.cases import CASES, FYFFE, recorded


def run(capsys, *words):
    code = main([str(word) for word in words])
    return code, *capsys.readouterr()


def test_what_a_person_sees(capsys):
    code, out, err = run(capsys, "solve", FYFFE)
    assert (code, err) == (0, "")
    rows = [line.split() for line in out.splitlines()]
    assert ["s1", "3", "x", "c3", "0.000729", "5.5%"] in rows
    assert ["weight", "191", "191", "0"] in rows
    assert "Proven optimal by highs" in out
    assert "Confirmed by brb" in out


def test_many_nines_can_be_read(capsys):
    assert (
        "Reliability 1 - 7.18561e-14"
        in run(capsys, "solve", CASES / "series" / "twelve-nines.yaml")[1]
    )


def test_json_has_the_promised_keys_and_is_saved_too(capsys, tmp_path):
    code, out, _ = run(capsys, "solve", FYFFE, "--json", "-o", tmp_path / "result.json")
    result = json.loads(out)
    assert (code, result) == (0, json.loads((tmp_path / "result.json").read_text()))
    promised = {"status": "optimal", "gap": 0, "usage": {"cost": 130, "weight": 191}, "standby": []}
    promised |= {
        "solver": "highs",
        "formulation": "mckp",
        "check": {"by": "brb", "status": "confirmed"},
    }
    assert {key: result[key] for key in promised} == promised
    assert (
        result["objective"]
        == result["bound"]
        == result["reliability"]
        == pytest.approx(0.986811015873)
    )
    assert result["unreliability"] == result["unreliability_bound"]
    assert result["stats"]["items"] > result["stats"]["items_after_presolve"]


def test_flags_override_the_file(capsys):
    words = ["--minimize", "cost", "--min-reliability", "0.98", "--limit", "cost=1000", "--jsonl"]
    assert json.loads(run(capsys, "solve", FYFFE, *words)[1])["objective"] == 110


def test_top_gives_a_list(capsys):
    code, out, _ = run(capsys, "solve", FYFFE, "--top", 3, "--json")
    assert (code, [result["label"]["rank"] for result in json.loads(out)]) == (0, [1, 2, 3])


def test_infeasible_exits_3_and_says_why(capsys):
    code, out, err = run(capsys, "solve", FYFFE, "--limit", "weight=60", "--json")
    assert (code, json.loads(out)["design"]) == (3, None)
    assert "the least that would do is 68" in err


def test_no_time_exits_4(capsys):
    code, out, _ = run(capsys, "solve", FYFFE, "--time-limit", 0, "--json")
    assert (code, json.loads(out)["status"]) == (4, "feasible")


def test_a_resource_that_nothing_limits_gets_a_warning(capsys):
    code, _, err = run(
        capsys, "solve", Path(FYFFE).with_name("three-objectives.yaml"), "--limit", "cost=50"
    )
    assert (code, err) == (0, "warning: nothing limits or minimises weight; it is only reported\n")


@pytest.mark.parametrize(("path", "case"), recorded("bad"))
def test_bad_files_exit_2(capsys, path, case):
    code, out, err = run(capsys, "solve", path, "--json")
    assert (code, out) == (2, "")
    assert str(path) in err
    assert case["mentions"] in err.replace(str(path), "").lower()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--solver", "hihgs"], "did you mean 'highs'"),
        (["--solver", "walkback"], "Solvers that can: highs"),
        (["--solver", "brb", "--formulation", "mckp"], "without a formulation"),
        (["--limit", "cost"], "--limit cost=100"),
        (["--limit", "cots=5"], "did you mean 'cost'"),
        (["--limit", "cost=lots"], "must be a number"),
        (["--time-limit", "nan"], "time limit"),
        (["--threads", "0"], "threads"),
        (["--top", "0"], "1 or more"),
        (["--top", "5000"], "limit of 1,000"),
        (["-o", "result.doc"], "must end in"),
        (["-o", "nowhere/result.json"], "no folder"),
        (["--model", "m" * 300 + ".py"], "no such file"),
        (["--minimize", ""], "objective must read like"),
        (["--top", "2", "--solver", "highs"], "modular and diagram rank them"),
        (["--limit", "cost\x1b[2J=5"], "cost\\x1b[2J"),
    ],
)
def test_bad_flags_exit_2(capsys, words, message):
    code, out, err = run(capsys, "solve", FYFFE, *words)
    assert (code, out) == (2, "")
    assert message in err


def test_an_input_is_never_overwritten_even_through_a_link(capsys, tmp_path):
    parts = [{"name": "a", "reliability": 0.9, "max": 2}]
    (source := tmp_path / "problem.json").write_text(
        text := json.dumps({"subsystems": [{"name": "s", "components": parts}]})
    )
    (tmp_path / "link.json").symlink_to(source)
    for target in (source, tmp_path / "link.json"):
        assert run(capsys, "solve", source, "-o", target)[0] == 2
    assert source.read_text() == text


def test_a_file_that_cannot_be_written_does_not_lose_the_answer(capsys, tmp_path):
    code, out, err = run(capsys, "solve", FYFFE, "-o", tmp_path / f"{'x' * 300}.json")
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert "cannot be written" in err
    assert "Proven optimal" in out


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_no_traceback():
    with Path("/dev/full").open("w") as full:
        words = [sys.executable, "-m", "rapmip", "solve", FYFFE]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)


def test_an_integer_program_is_not_ranked(capsys):
    code, _, err = run(capsys, "solve", "eighteen-points.yaml", "--top", 2)
    assert code == 2
    assert "not an integer program" in err


def test_a_resource_named_count_stays_apart_in_the_bill():
    part = rapmip.Component("a", reliability=0.9, usage={"count": 2})
    problem = rapmip.Problem([rapmip.Subsystem("s", [part])], limits={"count": 6})
    bill = rapmip.solve(problem).to_frame()
    assert (bill["count"].tolist(), bill["count used"].tolist()) == ([3], [6])
    assert rapmip.evaluate(problem, bill).design == {"s": {"a": 3}}


def test_a_knapsack_warns_of_a_key_without_a_limit():
    groups = [{"name": "g", "items": [{"name": "a", "profit": 1, "weight": 1, "volume": 1}]}]
    result = rapmip.solve(
        rapmip.load({"kind": "knapsack", "limits": {"weight": 1}, "groups": groups})
    )
    assert result.warnings == ["nothing limits or minimises volume; it is only reported"]


def test_solvers_and_version(capsys):
    listed = {row["name"]: row for row in json.loads(run(capsys, "solvers", "--json")[1])}
    assert listed["highs"]["installed"]
    assert all(row["installed"] or row["install"] for row in listed.values())
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"rapmip {rapmip.__version__}\n"


def test_the_default_command_imports_nothing_slow(tmp_path):
    script = "import sys, rapmip.cli; rapmip.cli.main(['solve', 'fyffe.yaml']); print(*sys.modules)"
    out = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=tmp_path
    ).stdout
    assert "Confirmed by brb" in out
    assert not {"pandas", "pyomo", "ortools", "numba", "matplotlib", "openpyxl", "tqdm"} & set(
        out.split()
    )


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_long_solve_shows_progress_on_a_terminal(tmp_path):
    import pty

    reader, terminal = pty.openpty()
    words = [
        "solve",
        CASES / "series" / "hundred-by-four.yaml",
        "--solver",
        "brb",
        "--option",
        "plain=true",
        "--time-limit",
        "1.5",
    ]
    subprocess.run(
        [sys.executable, "-m", "rapmip", *words],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        check=False,
    )
    os.close(terminal)
    assert b" s  " in os.read(reader, 10_000)
    os.close(reader)


def test_top_prints_the_best_design_and_how_the_others_differ(capsys):
    out = run(capsys, "solve", FYFFE, "--top", 2)[1]
    best, second = (result.design for result in rapmip.top(rapmip.load(FYFFE), 2))
    changed = [name for name in best if best[name] != second[name]]
    row = next(line for line in out.splitlines() if line.split()[:2] == ["2", "optimal"])
    assert "3 x c3" in out
    assert [name for name in best if f" {name}: " in row] == changed
