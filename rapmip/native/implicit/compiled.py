"""The same enumeration, compiled. Only a search that has lasted imports this module.

Numba's cache watches `enumeration.py` alone: touch that file after a change to `intervals` or `box_tests`.
"""

import inspect
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from rapmip.native.implicit import box_tests, enumeration
from rapmip.problem.expression import intervals
from rapmip.run import Run

_FLOAT_FIELDS = {"Code": ("low", "high"), "BoxTests": ("least", "most")}
# Nothing here allocates or divides by zero, so reference counts and checks would only cost time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

for _, _function in inspect.getmembers(intervals, inspect.isfunction):
    if _function.__module__ == intervals.__name__:
        register_jitable(**_OPTIONS)(_function)
register_jitable(**_OPTIONS)(enumeration.step_down)
overload(enumeration.excluded, jit_options=_OPTIONS, strict=False)(lambda *_: box_tests.fails_a_test)

plain_steps = numba.njit(cache=True, nogil=True, **_OPTIONS)(enumeration.plain_steps)
quick_steps = numba.njit(cache=True, nogil=True, **_OPTIONS)(enumeration.quick_steps)


def in_arrays(fields: Any) -> Any:
    """A named tuple of lists as one of arrays."""
    floats = _FLOAT_FIELDS.get(type(fields).__name__, ())
    return type(fields)._make(
        in_arrays(value)
        if isinstance(value, tuple)
        else np.array(value, dtype=np.float64 if name in floats else np.int64)
        for name, value in fields._asdict().items()
    )


@contextmanager
def stoppable(run: Run) -> Iterator[None]:
    """Let the time limit and Ctrl-C end a compilation, between two of its passes."""
    thread = threading.current_thread()

    class Watch(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if threading.current_thread() is thread:
                run.spend()

        def on_end(self, _: object) -> None:
            pass

    try:
        with event.install_listener("numba:run_pass", Watch()):
            yield
    finally:
        run.spend()  # Numba rewords whatever a pass raises
