"""What users stored with the first release still opens, and its journals resume where they hold."""

import json
import shutil
from pathlib import Path

import pytest

import rapmip
from rapmip.cli import main
from rapmip.studies import corrections

HERE = Path(__file__).parent
SWEEP = "sweep plant.yaml --vary cost=8,20,30,40 -o sweep.csv"
METHODS = "compare plant.yaml --min-reliability 0.9 -o methods.csv --solver"
SEEDED = "compare plant.yaml --solver highs --option random_seed=1"


@pytest.fixture
def resume(tmp_path, monkeypatch, capsys):
    """Resumes a command beside copies of the files, and gives its rows and its messages."""
    shutil.copytree(HERE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        main([*line.split(), "--resume", "--json"])
        out, err = capsys.readouterr()
        return json.loads(out), err

    return run


def edit_rows(journal, **changes):
    entries = [json.loads(line) for line in Path(journal).read_text().splitlines()]
    lines = [json.dumps(entry | {"result": entry["result"] | changes}) + "\n" for entry in entries]
    Path(journal).write_text("".join(lines))


def test_an_instance():
    saved = json.loads((HERE / "result.json").read_text())
    result = rapmip.solve(rapmip.load(HERE / "plant.yaml"))
    assert (result.design, result.usage) == (saved["design"], saved["usage"])
    assert saved.keys() <= result.to_dict().keys()


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_generated_instance(suffix):
    assert rapmip.load(HERE / f"generated.{suffix}") == rapmip.generate("yeh", subsystems=3)


def test_a_parts_list():
    result = rapmip.solve(rapmip.load(HERE / "parts.csv", limits={"cost": 8}))
    assert result.design == {"pump": {"A": 2}, "valve": {"V": 1}}
    assert result.reliability == pytest.approx(0.99 * 0.97, rel=1e-14)


@pytest.mark.parametrize("suffix", ["json", "jsonl", "csv", "tsv", "xlsx"])
def test_a_result(suffix):
    result = rapmip.evaluate(
        rapmip.load(HERE / "plant.yaml"), HERE / f"result.{suffix}", optimum=False
    )
    assert result.design == {"pump": {"A": 1, "B": 3}, "sensor": {"S": 5}}
    assert result.unreliability == pytest.approx(0.000208528, rel=1e-5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (SWEEP, "4 of 4 rows are done\n"),
        ("sweep parts.csv --vary cost=4,8,12 -o list.csv", "3 of 3 rows are done\n"),
        (f"{METHODS} highs --solver modular", "2 of 2 rows are done\n"),
        (f"{SEEDED} --check always -o checked.csv", "1 of 1 rows are done\n"),
        (
            f"{SEEDED} -o option.csv",
            "1 are solved again, since no check confirmed an answer that options",
        ),
        (f"{METHODS} brb", "1 are solved again, since brb could miss"),
        (f"{METHODS} pyomo:cbc", "1 are solved again, since no check confirmed CBC"),
        (
            "sweep common-cause.yaml --vary cost=2,6 -o shock.csv",
            "2 are solved again, since common cause",
        ),
        (f"{SWEEP} --no-cuts", "4 are solved again, since the file or the settings changed"),
        (f"{SWEEP} --no-presolve", "4 are solved again, since the file or the settings changed"),
    ],
)
def test_a_journal_keeps_just_the_rows_that_hold(resume, line, message):
    assert message in resume(line)[1]


def test_rows_that_were_solved_again_resume_the_next_time(resume):
    line = "sweep common-cause.yaml --vary cost=2,6 -o shock.csv"
    first, _ = resume(line)
    second, err = resume(line)
    assert "2 of 2 rows are done" in err
    assert second == first


def test_a_list_that_is_now_read_differently(resume):
    """The first release ignored the voting column, and took three sensors as 1 out of 3."""
    rows, err = resume("sweep voting.csv --vary cost=2,7,9 -o votes.csv")
    assert (
        "0 of 3 rows are done; 3 are solved again, since the parts list may now be read differently"
        in err
    )
    assert rows[2]["reliability"] == pytest.approx(0.972 * 0.9991, rel=1e-12)


def test_a_false_infeasible_from_a_subsystem_that_a_line_break_split(resume):
    [row], err = resume("sweep line-break.xlsx --vary cost=4 -o split.csv")
    assert "0 of 1 rows are done" in err
    assert (row["status"], row["design"]) == ("optimal", {"feed pump": {"A": 1}})


@pytest.mark.parametrize("change", [{"design": {"feed\npump": {"A": 1}}}, {"unreliability": 0.5}])
def test_a_design_must_still_give_its_figures(resume, change):
    edit_rows("sweep.csv.journal", **change)
    rows, err = resume(SWEEP.replace("8,", ""))
    assert "3 are solved again, since the saved design no longer gives the saved figures" in err
    assert rows[2]["unreliability"] == pytest.approx(0.000208528, rel=1e-5)


@pytest.mark.parametrize(
    ("reason", "kept"),
    [("gurobi_direct stopped short of a proof: error", 0), ("the time limit was reached", 1)],
)
def test_a_failure_that_ctrl_c_may_have_caused(resume, reason, kept):
    edit_rows("methods.csv.journal", solver="pyomo:gurobi", status="feasible", reason=reason)
    assert f"{kept} of 1 rows are done" in resume(f"{METHODS} highs")[1]


def test_a_kept_row_has_the_figures_and_warnings_of_today(resume):
    edit_rows("sweep.csv.journal", warnings=["no longer given"])
    rows, err = resume(SWEEP)
    fresh = rapmip.solve(rapmip.load("plant.yaml")).to_dict()
    assert "4 of 4 rows are done" in err
    for key in (
        "objective",
        "bound",
        "reliability",
        "unreliability",
        "unreliability_bound",
        "warnings",
    ):
        assert rows[3][key] == fresh[key]


def test_a_later_correction_voids_just_the_rows_that_it_concerns(resume, monkeypatch):
    line = "sweep common-cause.yaml --vary cost=2,6 -o shock.csv"
    resume(line)
    later = corrections.Correction(
        corrections.REVISION + 1, "of a test", lambda row: row.result.usage["cost"] == 2
    )
    monkeypatch.setattr(corrections, "CORRECTIONS", (*corrections.CORRECTIONS, later))
    assert "1 of 2 rows are done; 1 are solved again, since of a test" in resume(line)[1]


def test_a_new_flag_voids_rows_only_away_from_its_default(resume, monkeypatch):
    from rapmip.cli import sweep

    configure = sweep.configure

    def with_a_new_flag(parser):
        configure(parser)
        parser.add_argument("--later", default="auto")

    monkeypatch.setattr(sweep, "configure", with_a_new_flag)
    assert "4 of 4 rows are done" in resume(SWEEP)[1]
    assert "0 of 4 rows are done" in resume(f"{SWEEP} --later other")[1]
