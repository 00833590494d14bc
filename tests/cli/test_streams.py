"""A closed stream loses no file, a read-only file is kept, and warnings come first."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rapmip.cli import main
from rapmip.run import Run

PUMP = (
    "{limits: {cost: 4}, subsystems: [{name: pump, "
    "components: [{name: A, reliability: 0.9, cost: 1, mass: 2}]}]}"
)
IDLE = "warning: nothing limits or minimises mass"
WRITERS = [
    "solve pump.yaml -o out.csv --report out.html",
    "solve pump.yaml pump.yaml --jsonl --progress -o out.json",
    "evaluate pump.yaml design.yaml -o out.json",
    "sweep pump.yaml --vary cost=1:4 --jsonl -o out.csv --plot out.svg",
    "frontier pump.yaml --against cost -o out.csv --plot out.svg",
    "compare pump.yaml --solver modular -o out.csv",
    "export pump.yaml -o out.lp",
    "generate yeh --json -o out.yaml",
]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell and pipes")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pump.yaml").write_text(PUMP)
    Path("design.yaml").write_text("pump: {A: 2}")


def outputs(line):
    return [Path(word) for word in line.split() if word.startswith("out.")]


@posix_only
@pytest.mark.parametrize("line", WRITERS)
def test_files_are_written_although_nobody_reads(line, monkeypatch):
    """As under `2>&1 | head`, once head has gone."""
    reading, writing = os.pipe()
    os.close(reading)
    with (
        os.fdopen(writing, "w", buffering=1) as out,
        os.fdopen(os.dup(writing), "w", buffering=1) as err,
    ):
        monkeypatch.setattr(sys, "stdout", out)
        monkeypatch.setattr(sys, "stderr", err)
        code = main(line.split())
        monkeypatch.setattr(sys, "stdout", sys.__stdout__)
        monkeypatch.setattr(sys, "stderr", sys.__stderr__)
    assert code == (0 if line.startswith("export") else 1)
    assert all(path.stat().st_size for path in outputs(line))


@posix_only
def test_files_are_written_with_both_streams_closed():
    done = subprocess.run(
        ["sh", "-c", '"$0" -m rapmip solve pump.yaml -o out.csv >&- 2>&-', sys.executable],
        check=False,
    )
    assert done.returncode == 0
    assert "pump,A,4" in Path("out.csv").read_text()


def test_a_file_that_fails_costs_neither_the_other_nor_the_answer(monkeypatch, capsys):
    monkeypatch.setattr(Run, "report", lambda *_: Path("out.csv").mkdir(exist_ok=True))
    assert main(WRITERS[0].split()) == 2
    assert "4 x A" in capsys.readouterr().out
    assert "proven optimal" in Path("out.html").read_text()


@pytest.mark.parametrize(
    ("line", "path"), [(line, path) for line in WRITERS for path in outputs(line)]
)
def test_a_read_only_file_is_refused_before_the_work(line, path, capsys):
    path.write_text("signed off")
    path.chmod(0o444)
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, path.read_text()) == ("", "signed off")
    assert "read-only" in err
    assert [one for one in outputs(line) if one.exists()] == [path]


@pytest.mark.parametrize("line", [line for line in WRITERS[:6] if "frontier" not in line])
def test_a_warning_comes_once_and_before_the_solve(line, monkeypatch, capsys):
    spend = Run.spend

    def noisy_spend(run, work=0):
        print("solving", file=sys.stderr)
        spend(run, work)

    monkeypatch.setattr(Run, "spend", noisy_spend)
    main(line.split())
    err = capsys.readouterr().err
    assert err.count(IDLE) == 1
    assert err.index(IDLE) < err.index("solving")
