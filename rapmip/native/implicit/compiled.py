"""The functions of `steps`, compiled by Numba. Only a search that has lasted imports this module.

Numba's cache watches `steps.py` alone: touch it after a change to `intervals` or `box_tests`.
"""

import inspect
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba.extending import overload, register_jitable

from rapmip.native.compiled import kernel, stoppable_compilation
from rapmip.native.implicit import box_tests, steps
from rapmip.problem.expression import intervals
from rapmip.run import Run, Stopped

_COMPILE_SECONDS = 10  # with less time left, compiling would not pay
# Nothing here allocates or divides by zero, so reference counts and checks would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

_Columns = TypeVar("_Columns", steps.Cursor, steps.Rows, box_tests.ExpressionTests, intervals.Code)


def _register_helpers() -> None:
    """Let the kernels call the plain functions that they call in Python."""
    helpers: list[Callable[..., object]] = [steps.step_down, steps.has_broken_row]
    for _, function in inspect.getmembers(intervals, inspect.isfunction):
        if function.__module__ == intervals.__name__:
            helpers.append(function)
    for helper in helpers:
        register_jitable(**_OPTIONS)(helper)
    # Only expressions are ever compiled, so their test can take the place of the method call.
    overload(steps.excluded, jit_options=_OPTIONS, strict=False)(lambda *_: box_tests.fails_a_test)


_register_helpers()
plain_steps = kernel(steps.plain_steps, **_OPTIONS)
quick_steps = kernel(steps.quick_steps, **_OPTIONS)


def in_arrays(columns: _Columns) -> _Columns:
    """A copy of a named tuple of lists, with an array of the declared type for each list."""
    declared = type(columns).__annotations__
    arrays: list[object] = []
    for name, column in columns._asdict().items():
        if isinstance(column, intervals.Code):
            arrays.append(in_arrays(column))
        elif declared[name] == list[float]:
            arrays.append(np.array(column, dtype=np.float64))
        else:
            arrays.append(np.array(column, dtype=np.int64))
    return type(columns)._make(arrays)


def loaded(first_call: Callable[[], object], run: Run) -> bool:
    """Whether a kernel is ready. One that is not cached is compiled only if time is left for it."""
    try:
        with stoppable_compilation(run, cached_only=run.seconds_left <= _COMPILE_SECONDS):
            first_call()
    except Stopped:
        run.spend()  # raises again if the run itself must end
        return False
    return True
