"""The same enumeration, compiled. Only a search that has lasted imports this module.

Numba's cache watches `enumeration.py` alone: touch that file after a change to `intervals` or `box_tests`.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from rapmip.native.compiled import kernel, stoppable_compilation
from rapmip.native.implicit import box_tests, enumeration
from rapmip.problem.expression import intervals
from rapmip.run import Run, Stopped

_COMPILE_SECONDS = 10
_FLOAT_FIELDS = {"Code": ("low", "high", "seen"), "BoxTests": ("least", "most")}
# Nothing here allocates or divides by zero, so reference counts and checks would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

for _, _function in inspect.getmembers(intervals, inspect.isfunction):
    if _function.__module__ == intervals.__name__:
        register_jitable(**_OPTIONS)(_function)
register_jitable(**_OPTIONS)(enumeration.step_down)
overload(enumeration.excluded, jit_options=_OPTIONS, strict=False)(lambda *_: box_tests.fails_a_test)

plain_steps = kernel(enumeration.plain_steps, **_OPTIONS)
quick_steps = kernel(enumeration.quick_steps, **_OPTIONS)


def in_arrays(fields: Any) -> Any:
    """A named tuple of lists as one of arrays."""
    floats = _FLOAT_FIELDS.get(type(fields).__name__, ())
    return type(fields)._make(
        in_arrays(value)
        if isinstance(value, tuple)
        else np.array(value, dtype=np.float64 if name in floats else np.int64)
        for name, value in fields._asdict().items()
    )


def loaded(first_call: Callable[[], object], run: Run) -> bool:
    """Whether a kernel is ready. One that is not in the cache is compiled only if the time left repays it."""
    try:
        with stoppable_compilation(run, cached_only=run.seconds_left <= _COMPILE_SECONDS):
            first_call()
    except Stopped:
        run.spend()
        return False
    return True
