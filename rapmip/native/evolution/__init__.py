"""The cross-check where reliabilities are chosen: a search for a better design.

It is differential evolution (Storn and Price, 1997) on the counts and reliabilities together, and
shares no cells, caps or bounds with the solver. It can show an answer to be wrong, but it has no
proof of its own, so it never confirms one.

A *genome* holds two numbers for each component: its count, and its reliability on the logit scale.
Half of the first population lies around the solver's design, and half anywhere.
"""

import numpy as np

from rapmip.arrays import Floats
from rapmip.native.evolution.genomes import Genomes
from rapmip.problem.continuous import ContinuousSystem, CountsAndReliabilities
from rapmip.run import Outcome, Run, Stopped
from rapmip.tolerances import CONTINUOUS_GAP

_POPULATION = 120
_GENERATIONS = 100
_CROSSOVER = 0.9  # the chance that a trial takes a number from the mutant
_DIFFERENCE_WEIGHTS = (0.3, 0.9)  # the range from which the paper's F is drawn for each mutant
_TRIED_EXACTLY = 5  # of the last population's best


def solve(system: ContinuousSystem, run: Run) -> Outcome:
    """A design that beats `run.start` by more than its proof allows, if the search finds one."""
    start = None if run.start is None else CountsAndReliabilities(*run.start)
    genomes = Genomes(system, start, run)
    rng = np.random.default_rng(0)
    population = genomes.first_population(_POPULATION, rng)
    tried = len(population)
    excess, minimand = genomes.score(population)
    try:
        for _ in range(_GENERATIONS):
            trials = genomes.within_bounds(_offspring(population, rng))
            trial_excess, trial_minimand = genomes.score(trials)
            tried += len(trials)
            # Feasibility comes first, and the objective decides among equals.
            is_as_good = (trial_excess == excess) & (trial_minimand <= minimand)
            wins = (trial_excess < excess) | is_as_good
            population[wins] = trials[wins]
            excess[wins], minimand[wins] = trial_excess[wins], trial_minimand[wins]
    except Stopped:
        pass  # what was tried so far still counts

    to_beat = np.inf if start is None else system.evaluate(start).minimand * (1 - CONTINUOUS_GAP)
    for row in np.lexsort((minimand, excess))[:_TRIED_EXACTLY]:
        solution = genomes.solution(population[row])
        evaluation = system.evaluate(solution)
        is_better = start is None or evaluation.minimand < to_beat
        if is_better and not evaluation.violations:
            return Outcome(solution)
    found = "no feasible one" if start is None else "none better"
    return Outcome(reason=f"a search of {tried:,} designs found {found}, which is no proof")


def _offspring(population: Floats, rng: np.random.Generator) -> Floats:
    """Each genome, crossed with another plus a share of the difference of two more."""
    base, plus, minus = (rng.permutation(population) for _ in range(3))
    weights = rng.uniform(*_DIFFERENCE_WEIGHTS, (len(population), 1, 1))
    mutants = base + weights * (plus - minus)
    return np.where(rng.random(population.shape) < _CROSSOVER, mutants, population)
