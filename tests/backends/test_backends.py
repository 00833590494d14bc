"""One suite for every MIP back end, and a test for each trap of SCIP and Pyomo."""

import math
import os
import signal
import threading
import time

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import rapmip
from rapmip.backends import pyomo_solver
from rapmip.backends.matrix import Matrix, Row
from rapmip.run import Run, Stop, catching_interrupt
from rapmip.solving.registry import named
from tests.support import brute, draw
from tests.support.cases import FYFFE, recorded, solved_as_recorded
from tests.support.solvers import BACKENDS, COMMERCIAL, each, needs

SLOW = ["fyffe", "hundred-by-four", "many-types", "three-budgets-in-cents", "twenty-by-four"]


def reply_to(matrix, solver, **settings):
    return named(solver).backend()(matrix, Run(**settings))


def row(values, lower, upper):
    return Row(np.arange(len(values)), np.array(values, dtype=float), lower, upper)


def market_split(size=50, rows=6):
    """Easy to satisfy, and far too hard to prove: halve some random sums as nearly as may be."""
    weights = np.random.default_rng(1).integers(1, 100, (rows, size)).astype(float)
    return Matrix.binary(-weights.sum(axis=0), [row(w, -math.inf, w.sum() // 2) for w in weights])


@pytest.mark.parametrize("solver", BACKENDS + each(*COMMERCIAL))
class TestEveryBackend:
    @pytest.mark.parametrize(("path", "case"), recorded("series", skip=SLOW))
    def test_the_recorded_answers(self, solver, path, case):
        assert solved_as_recorded(path, case, solver, check="never").solver == solver

    def test_random_problems(self, solver):
        for document in map(draw.series, range(12)):
            brute.assert_optimal(
                rapmip.solve(rapmip.load(document), solver, check="never"), document
            )

    def test_general_integers_and_both_sides_of_a_row(self, solver):
        rows = [row([2, 3, 0], 4, 11), row([1, 0, 1], 1, 1)]
        bounds = np.array([-3.0, 0, -9]), np.array([4.0, 9, 9])
        reply = reply_to(
            Matrix(np.array([-3.0, -5, 0]), *bounds, np.ones(3, dtype=bool), rows), solver
        )
        assert reply.finished
        assert np.rint(reply.x).tolist() == [-2, 5, 3]
        assert reply.bound == pytest.approx(-19, abs=1e-5)

    @pytest.mark.parametrize("rows", [[row([2, 2], 1, 1)], [row([1, 1], 3, math.inf)]])
    def test_an_infeasible_model_is_a_quiet_reply(self, solver, rows, capfd, caplog):
        reply = reply_to(Matrix.binary(np.ones(2), rows), solver)
        assert (reply.finished, reply.x) == (True, None)
        assert capfd.readouterr() == ("", "")
        assert not caplog.records

    def test_a_model_with_no_rows_and_no_costs(self, solver):
        reply = reply_to(Matrix.binary(np.zeros(2), []), solver)
        assert reply.finished
        assert len(reply.x) == 2

    def test_a_tiny_coefficient_loses_no_point(self, solver):
        """HiGHS would drop it, and only that term lets a point meet the row."""
        rows = [row([1, 1e-10], 1.00005, math.inf)]
        matrix = Matrix(
            np.array([1.0, 0]), np.zeros(2), np.array([1, 1e6]), np.ones(2, dtype=bool), rows
        )
        assert reply_to(matrix, solver).x is not None

    def test_no_time_to_search_makes_up_no_point(self, solver):
        matrix = market_split()
        matrix.rows = [limit._replace(lower=limit.upper) for limit in matrix.rows]
        reply = reply_to(matrix, solver, deadline=time.monotonic())
        assert (reply.finished, reply.x) == (False, None)

    def test_the_gaps_are_zero(self, solver):
        """The best beats the greedy choice by a relative 1e-8."""
        cost = -np.array([1e6, 0.03, 0.02, 0.02])
        reply = reply_to(Matrix.binary(cost, [row([1, 3, 2, 2], -math.inf, 5)]), solver)
        assert np.rint(reply.x).tolist() == [1, 0, 1, 1]
        assert reply.bound == pytest.approx(-1_000_000.04, abs=1e-4)

    def test_a_time_limit_leaves_a_point_and_a_true_bound(self, solver):
        matrix = market_split()
        reply = reply_to(matrix, solver, deadline=time.monotonic() + 0.7)
        assert not reply.finished
        assert reply.bound <= -sum(limit.upper for limit in matrix.rows) + 1
        assert reply.x is None or all(
            limit.values @ reply.x <= limit.upper + 1e-3 for limit in matrix.rows
        )

    def test_no_time_at_all_is_no_proof(self, solver):
        assert rapmip.solve(rapmip.load(FYFFE), solver, time_limit=0).status in (
            "feasible",
            "unknown",
        )

    def test_threads(self, solver):
        result = rapmip.solve(rapmip.load(FYFFE), solver, threads=2, check="never")
        assert (result.status, round(result.objective, 9)) == ("optimal", 0.986811016)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        pytest.param(solver, options, marks=needs(solver))
        for solver, options in {
            "highs": {"mip_max_nodes": "1"},
            "cpsat": {"max_number_of_conflicts": "10"},
            "scip": {"limits/nodes": "1"},
            "pyomo:cbc": {"maxNodes": "1"},
            "pyomo:glpk": {"tmlim": "1"},
        }.items()
    ],
)
def test_an_option_reaches_the_solver(solver, options):
    run = Run(options=options, deadline=time.monotonic() + 60)
    reply = named(solver).backend()(market_split(), run)
    assert not reply.finished
    assert run.stop_reason is None
    assert reply.reason


def test_highs_shares_a_process_with_the_users_own_highs():
    def own_run(threads):
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", threads)
        own.addBinary(obj=-1)
        return own.run()

    highspy.Highs.resetGlobalScheduler(True)
    assert own_run(3) == highspy.HighsStatus.kOk
    assert rapmip.solve(rapmip.load(FYFFE), threads=2).status == "optimal"
    assert own_run(3) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("formulation", [None, "configurations"])
@pytest.mark.parametrize("solver", each("highs", "cpsat", "scip", "pyomo:glpk"))
def test_an_unknown_option_is_an_error(solver, formulation):
    with pytest.raises(rapmip.InputError, match="option"):
        rapmip.solve(
            rapmip.load(FYFFE), solver, formulation=formulation, options={"no_such_thing": 1}
        )


@pytest.mark.parametrize("solver", each("highs", "cpsat", "scip"))
def test_ctrl_c_stops_the_search(solver):
    backend, run = named(solver).backend(), Run(deadline=time.monotonic() + 60)
    with catching_interrupt():
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        assert not backend(market_split(), run).finished
    assert run.stop_reason is None


class TestHighs:
    def test_an_objective_target_is_a_stop(self):
        reply = reply_to(market_split(), "highs", options={"objective_target": -1})
        assert (reply.finished, reply.x is None) == (False, False)
        assert "target" in reply.reason

    def test_a_bad_value_is_an_error(self):
        with pytest.raises(rapmip.InputError, match="threads cannot be 'many'"):
            reply_to(market_split(), "highs", options={"threads": "many"})

    def test_the_number_of_threads_can_change_between_solves(self):
        matrix = Matrix.binary(-np.ones(3), [row([2, 2, 2], 0, 5)])
        assert all(reply_to(matrix, "highs", threads=threads).finished for threads in (1, 3, 2))


class TestCpSat:
    def test_sums_beyond_its_integers(self):
        matrix = Matrix(np.full(2, -1e15), np.zeros(2), np.full(2, 1e6), np.ones(2, dtype=bool))
        matrix.rows.append(row([1e15, 1e15], -math.inf, 1e21))
        reply = reply_to(matrix, "cpsat")
        assert reply.finished
        assert reply.x.sum() == 1e6

    def test_a_solve_is_repeatable(self):
        first, second = (reply_to(market_split(14, 2), "cpsat") for _ in range(2))
        assert (first.x.tolist(), first.nodes) == (second.x.tolist(), second.nodes)

    def test_a_stop_at_the_time_limit_says_so(self):
        assert (
            reply_to(market_split(), "cpsat", deadline=time.monotonic() + 0.1).reason
            == Stop.TIME_LIMIT
        )


@needs("scip")
class TestScip:
    def test_the_separator_runs_at_most_nodes(self):
        matrix, calls = market_split(), []
        matrix.separate = lambda x: calls.append(x) or []
        reply = reply_to(matrix, "scip", options={"limits/nodes": 200})
        assert len(calls) > reply.nodes / 2 > 50

    def test_covers_are_cut_in_the_tree(self):
        usage = np.random.default_rng(1).integers(1, 100, (48, 3))
        problem = rapmip.Knapsack.from_arrays(
            usage.sum(axis=1) + np.arange(48) % 37, usage, [6] * 8, [330] * 3
        )
        with_cuts, without = (
            rapmip.solve(problem, "scip", cuts=cuts, check="never") for cuts in (True, False)
        )
        assert with_cuts.stats["tree_cuts"] > 0
        assert without.stats["cuts"] == 0
        assert with_cuts.objective == without.objective

    def test_a_fault_in_the_separator_keeps_its_name(self):
        matrix = market_split()
        matrix.separate = lambda x: 1 / 0
        with pytest.raises(ZeroDivisionError):
            reply_to(matrix, "scip")

    @pytest.mark.parametrize("options", [{"limits/nodes": "many"}, {"limits/gap": -1}])
    def test_a_bad_value_is_an_error(self, options):
        with pytest.raises(rapmip.InputError, match="limits/"):
            rapmip.solve(rapmip.load(FYFFE), "scip", options=options)


class TestPyomo:
    @pytest.mark.parametrize(
        ("solver", "options"),
        [
            pytest.param(s, o, marks=needs(s))
            for s, o in [("pyomo:cbc", {"ratioGap": 0.5}), ("pyomo:glpk", {"mipgap": 0.5})]
        ],
    )
    def test_optimal_within_a_gap_is_no_proof(self, solver, options):
        result = rapmip.solve(
            rapmip.load(FYFFE), solver, options=options, presolve=False, cuts=False, check="never"
        )
        assert result.status == "feasible"
        assert result.objective <= 0.9868110158729 <= result.bound + 1e-12

    def test_a_solver_whose_gaps_are_unknown_proves_nothing(self, monkeypatch):
        monkeypatch.setattr(pyomo_solver, "dialect_of", lambda name: None)
        result = rapmip.solve(rapmip.load(FYFFE), "pyomo:highs")
        assert result.status == "feasible"
        assert "cannot close the gaps" in result.reason

    @needs("pyomo:cbc")
    def test_threads_and_the_time_limit_go_by_the_solvers_own_names(self, monkeypatch):
        made, factory = [], pyo.SolverFactory
        backend = named("pyomo:cbc").backend()
        monkeypatch.setattr(
            pyo, "SolverFactory", lambda name: made.append(factory(name)) or made[-1]
        )
        backend(Matrix.binary(np.ones(2), []), Run(threads=2, deadline=time.monotonic() + 50))
        assert made[0].options["threads"] == 2
        assert 0 < made[0].options["seconds"] <= 50

    def test_a_missing_solver_gets_its_install_command(self, monkeypatch):
        monkeypatch.setattr(pyomo_solver, "interface_of", lambda name: None)
        assert ("pyomo:gurobi", False, "pip install gurobipy") in pyomo_solver.known_solvers()
        with pytest.raises(rapmip.InputError, match="apt install coinor-cbc"):
            rapmip.solve(rapmip.load(FYFFE), "pyomo:cbc")

    @pytest.mark.parametrize("name", ["pyomo:no-such-solver", "pyomo:", "pyomo:NAME"])
    def test_an_unknown_name_is_refused_quietly(self, name, capfd):
        with pytest.raises(rapmip.InputError, match="pyomo:cbc"):
            rapmip.solve(rapmip.load(FYFFE), name)
        assert capfd.readouterr() == ("", "")
