"""Variants, repeats and users' methods in `compare`, and what it says of them."""

import math
import runpy
import time
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import rapmip
from rapmip.cli import main
from rapmip.report.profile import time_ratios
from rapmip.solving import conclusion
from rapmip.studies.comparison import Comparison
from tests.support.cases import FYFFE, ROOT

PROBLEM = rapmip.generate("yeh", seed=1, subsystems=3, types=2)
POOR = {f"s{i}": {"c1": 1} for i in (1, 2, 3)}


def timed(seconds):
    """A comparison with these times by method and instance. None stands for a failure."""
    solved, results, labels = rapmip.compare(PROBLEM, "brb", time_limit=100)[0], [], []
    for method, own in seconds.items():
        for instance, spent in enumerate(own):
            stats = solved.stats | {"method": method, "finished": spent is not None}
            status = "optimal" if spent else "unknown"
            results.append(replace(solved, seconds=spent or 0, stats=stats, status=status))
            labels.append({"instance": str(instance)})
    return Comparison(results, labels)


def test_variants_have_their_own_keywords_and_share_the_rest():
    variants = {"none": {"presolve": False}, "own": {"solver": "brb"}, "late": {"time_limit": 0}}
    frame = rapmip.compare(FYFFE, ["highs"], variants=variants).to_frame()
    assert list(frame["variant"]) == list(frame["method"]) == ["none", "own", "late"]
    assert list(frame["solver"]) == ["highs", "brb", "highs"]
    assert list(frame["finished"]) == [True, True, False]
    assert frame["variables"][0] > rapmip.solve(rapmip.load(FYFFE)).stats["variables"]


def test_solvers_that_no_variant_takes_up_run_by_themselves():
    frame = rapmip.compare(PROBLEM, ["modular"], variants={"b": {"solver": "brb"}}).to_frame()
    assert list(frame["method"]) == ["modular", "b"]


def test_repeats_give_a_users_solver_the_next_seed():
    def search(problem, time_limit, seed):
        return POOR

    results = rapmip.compare(PROBLEM, ["brb", search], repeats=2, seed=5)
    frame = results.to_frame()
    assert list(frame["repeat"]) == [1, 2, 1, 2]
    assert [result.stats.get("seed") for result in results] == [None, None, 5, 6]
    least, poor = (-math.log(results[row].reliability) for row in (0, 2))
    assert list(frame["gap_to_best"]) == pytest.approx([0, 0, *[1 - least / poor] * 2])
    assert results.summary()[["instances", "solved", "best"]].to_numpy().tolist() == [
        [1, 1, 1],
        [1, 0, 0],
    ]
    assert results.versions == {"brb": f"rapmip {rapmip.__version__}"}


def test_the_check_neither_finishes_a_heuristic_nor_counts_as_its_time(monkeypatch):
    design, check = rapmip.solve(PROBLEM).design, conclusion.cross_check
    monkeypatch.setattr(conclusion, "cross_check", lambda *given: time.sleep(1) or check(*given))
    [row] = rapmip.compare(PROBLEM, [lambda problem, seconds: design], check="always").to_rows()
    assert (row["status"], row["finished"], row["gap_to_best"]) == ("optimal", False, 0)
    assert row["seconds"] < 1


def test_functions_of_one_name_stay_apart():
    results = rapmip.compare(PROBLEM, [lambda p, t: POOR, lambda p, t: None])
    assert list(results.summary().index) == ["<lambda>", "<lambda> 2"]


def test_a_built_model_keeps_its_constraints():
    model = rapmip.build(PROBLEM)
    model.rule = pyo.Constraint(expr=model.count["s1", "c1"] + model.count["s1", "c2"] <= 1)
    expected = rapmip.solve(model).objective
    results = rapmip.compare({"ruled": model, "free": PROBLEM}, ["highs", "cpsat"])
    assert [one.objective == expected for one in results] == [True, True, False, False]
    assert not results.warnings
    assert [one.objective for one in rapmip.solve_many(model)] == [expected]


def test_a_users_formulation_finishes_and_a_wrong_one_is_named():
    build = runpy.run_path(str(ROOT / "models" / "own_formulation.py"))["build"]

    def too_tight(problem):
        model = build(problem)
        model.rows.add(sum(model.count["s1", :]) <= 1)
        return model

    def impossible(problem):
        model = build(problem)
        model.rows.add(sum(model.count["s1", :]) <= 0)
        return model

    results = rapmip.compare(PROBLEM, ["highs"], ["mckp", build, too_tight, impossible])
    frame = results.to_frame()
    assert list(frame["status"]) == ["optimal", "feasible", "feasible", "unknown"]
    assert frame["finished"].all()
    assert list(frame["gap_to_best"] > 0) == [False, False, True, False]
    first, second = results.warnings
    assert "(too_tight) solved its model" in first
    assert "(impossible) solved its model" in second


def test_a_formulation_that_no_solver_runs_is_a_warning():
    results = rapmip.compare(PROBLEM, ["brb"], ["tangent"])
    assert [one.status for one in results] == ["optimal"]
    assert "tangent was left out" in results.warnings[0]


def test_the_shifted_geometric_mean_charges_a_failure_its_time_limit():
    summary = timed({"a": [1, 7], "b": [3, None]}).summary()
    assert list(summary["seconds"]) == pytest.approx([3, math.sqrt(4 * 101) - 1])
    assert list(summary["solved"]) == [2, 1]


def test_the_profile():
    results = timed({"a": [1, 8, None], "$b": [3, 2, None]})
    assert time_ratios(results) == {"a": [1, 4, math.inf], "$b": [3, 1, math.inf]}
    axes = rapmip.plot_profile(results, Figure().subplots())
    assert axes.lines[0].get_xydata()[1:3].tolist() == [[1, 1 / 3], [4, 2 / 3]]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["a", "$b"]


def test_latex_keeps_names_as_text():
    text = timed({r"[a_b] & 5% \x<": [1]}).to_latex()
    assert r"{[}a\_b{]} \& 5\% \textbackslash{}x\textless{} & 1 & 1 & 1 & 0.000\% & 1.000" in text


def test_the_command_with_its_files_and_more_repeats_later(tmp_path, capsys):
    rows, plot, table = (tmp_path / name for name in ("rows.csv", "profile.svg", "table.tex"))
    words = ["compare", str(FYFFE), "-o", str(rows), "--resume", "--variant=a=--solver brb"]
    assert main([*words, "--variant=b=--solver highs --no-cuts"]) == 0
    more = ["--repeats=2", f"--plot={plot}", f"--latex={table}"]
    assert main([*words, "--variant=b=--solver highs", *more]) == 0
    assert "1 of 4 rows are done" in capsys.readouterr().err
    assert "gap,disagrees,reason,variant,repeat,gap_to_best,finished" in rows.read_text()
    assert "instances finished" in plot.read_text()
    assert "b & 1 & 1 & 1" in table.read_text()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"variants": {"a": {"cut": False}}}, "variant 'a'.*did you mean 'cuts'"),
        ({"variants": ["a"]}, "must map names"),
        ({"repeats": 0}, "repeats"),
        ({"seed": 1}, "solver of your own"),
        ({"start": {"s9": {}}}, "s9"),
    ],
)
def test_slips_are_refused(keywords, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.compare(PROBLEM, **keywords)


def test_a_built_model_keeps_its_own_objective():
    """Its best design is the problem's worst, which no row may be judged by."""
    model = rapmip.build(PROBLEM)
    model.objective.deactivate()
    model.fewest = pyo.Objective(expr=10 - sum(model.count[:, :]), sense=pyo.maximize)
    results = rapmip.compare({"own": model, "plain": PROBLEM}, ["highs", "cpsat"])
    frame = results.to_frame()
    assert list(frame["objective"][:2]) == [7, 7]
    assert list(frame["objective"][2:]) == [rapmip.solve(PROBLEM).objective] * 2
    assert list(frame["status"]) == ["optimal"] * 4
    assert list(frame["gap_to_best"]) == [0] * 4
    assert not results.warnings
