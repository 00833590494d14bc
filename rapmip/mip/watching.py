"""Running a compiled solver so that the main thread stays free to see Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from rapmip.run import Run

_POLL_SECONDS = 0.05

T = TypeVar("T")


def watched(work: Callable[[], T], stop: Callable[[], object], run: Run) -> T:
    """Do the work in a thread of its own, and keep calling `stop` once the run must end."""
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        try:
            while not wait([working], timeout=_POLL_SECONDS).done:
                if run.stop_reason:
                    stop()
        except BaseException:  # from a signal handler that is not ours
            stop()
            raise
        return working.result()
