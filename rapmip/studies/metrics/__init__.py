"""What a design review asks of one design, beyond its reliability."""

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.problem import Problem
from rapmip.problem.summary import risk_shares
from rapmip.run import Stats
from rapmip.studies.metrics.cut_sets import likeliest_cut_sets
from rapmip.studies.metrics.mttf import mean_time_to_failure
from rapmip.studies.metrics.next_steps import next_steps
from rapmip.studies.metrics.outages import downtime, outages

_LISTED = 10  # cut sets, and next steps


def metrics(problem: Problem, evaluation: Evaluation) -> Stats:
    """The entries of `evaluate`'s `stats`. One that the data does not give is left out."""
    system = problem.system
    solution = system.solution(evaluation.design)
    shares = dict(zip(evaluation.design, risk_shares(system, evaluation.subsystems), strict=True))
    weakest = None
    if any(shares.values()):
        weakest = max(shares, key=shares.__getitem__)

    if problem.system.measure == "availability":
        times = {
            "downtime": downtime(evaluation),
            "outages": outages(system, solution, evaluation),
        }
    else:
        times = {"mttf": mean_time_to_failure(system, solution)}
    return {
        "weakest": weakest,
        "risk_shares": shares,
        **{name: figure for name, figure in times.items() if figure is not None},
        "cut_sets": likeliest_cut_sets(system, evaluation.subsystems, _LISTED),
        "next_steps": next_steps(system, solution, evaluation, _LISTED),
    }
