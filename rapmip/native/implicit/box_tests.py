"""Rules 1 and 2 for expressions: whether their bounds over a box rule it out."""

from typing import Any, NamedTuple

from rapmip.problem.expression.intervals import Code, enclose


class BoxTests(NamedTuple):
    """Test i runs the code up to `ends[i]`; then `slots[i]` must reach into `least[i]` to `most[i]`."""

    code: Code
    order: Any  # the variable of each level
    ends: Any
    slots: Any
    least: Any
    most: Any

    def excludes(self, low: Any, high: Any) -> bool:
        return fails_a_test(self, low, high)


def fails_a_test(tests: BoxTests, low: Any, high: Any) -> bool:
    code, order, ends, slots, least, most = tests
    for level in range(len(order)):
        code.low[order[level]], code.high[order[level]] = float(low[level]), float(high[level])
    for i in range(len(ends)):
        enclose(code, ends[i - 1] if i else 0, ends[i])
        if not (code.high[slots[i]] >= least[i] and code.low[slots[i]] <= most[i]):  # NaN fails too
            return True
    return False
