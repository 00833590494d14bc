"""Running a compiled solver so that the main thread stays free to see Ctrl-C.

This takes a plain `Thread`: `concurrent.futures` starts none once the main script has ended.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

from rapmip.run import Run

POLL_SECONDS = 0.05

T = TypeVar("T")


def watched(work: Callable[[], T], stop: Callable[[], object], run: Run) -> T:
    """Do the work in a thread of its own, and keep calling `stop` once the run must end."""
    answers: list[T] = []
    faults: list[BaseException] = []
    done = threading.Event()

    def keep_the_answer() -> None:
        try:
            answers.append(work())
        except BaseException as fault:
            faults.append(fault)
        finally:
            done.set()

    threading.Thread(target=keep_the_answer).start()
    try:
        while not done.wait(POLL_SECONDS):
            if run.stop_reason:
                stop()
    except BaseException:  # from a signal handler that is not ours
        stop()
        while not done.wait(POLL_SECONDS):
            stop()
        raise
    if faults:
        raise faults[0]
    return answers[0]
