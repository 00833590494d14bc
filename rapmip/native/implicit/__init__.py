"""Generalised implicit enumeration with the linear speedup, after Lawler and Bell.

"The paper" in this folder is the one that generalises their method to

    maximise f1(X) - f2(X)  subject to  g_i1(X) - g_i2(X) <= b_i,  L <= X <= U,  X whole,

where no f or g falls when a variable rises (its model (1)). It passes through the box in
lexicographic order from U down to L, and skips every part whose corners show that it holds no
better feasible point. `docs/methods-native.md` has the source and our departures from it.

    steps           X-hat, X-tilde, X-minus, rules 1 to 3, the speedup      Sections 4.1 to 4.3
    box_tests       rules 1 and 2 for expressions                           Section 4.2
    speedup         the linear rows                                         Section 4.3
    orders          the order of the variables                              Section 5.1
    enumeration     one pass through a box; `compiled` speeds up a long one
    space           what a pass needs of a problem: `program_space`, `system_space`
    configurations  each subsystem's configurations, for `system_space`
    driver          runs the passes, and hands their candidates to the exact test
"""

import math

from rapmip.native.implicit.driver import Driver
from rapmip.native.implicit.program_space import ProgramSpace
from rapmip.native.implicit.space import Space
from rapmip.native.implicit.system_space import SystemSpace
from rapmip.problem.integer import IntegerProgram
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Stopped

_COMPILE_AFTER = 0.4  # seconds: about what it takes to load the compiled code
_VAST_BOX = 10**12  # points


def solve(instance: IntegerProgram | System, run: Run) -> Outcome:
    """The optimum of an integer program, or of a small redundancy problem."""
    settings = run.settings("implicit", speedup=True, trace=0)
    space = _space_of(instance, settings["speedup"], run)
    points = math.prod(most - least + 1 for least, most in space.box)
    if points == 0:
        return Outcome(proven=True)
    if points > _VAST_BOX:
        # A cross-check that needs more than a tenth of its work here will not finish at all.
        run.work_left /= 10

    driver = Driver(space, run, settings["trace"], _COMPILE_AFTER)
    try:
        driver.enumerate()
    except Stopped as stop:
        outcome = Outcome(bound=space.bound(driver.whole.remaining(space.box)), reason=stop.reason)
    else:
        outcome = Outcome(proven=True)
    if space.best is not None:
        outcome.solution = space.solution(space.best)
    outcome.stats = driver.stats()
    return outcome


def _space_of(instance: IntegerProgram | System, speedup: bool, run: Run) -> Space:
    """The problem as a box of whole numbers, with a first incumbent if one is at hand."""
    if isinstance(instance, System):
        return SystemSpace(instance, speedup, run)
    space = ProgramSpace(instance, speedup, run)
    if run.start is not None:
        space.offer(run.start)
    return space
