"""The log of a solver that can write only to a file of its own."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rapmip.backends.watching import POLL_SECONDS
from rapmip.run import Log


@contextmanager
def followed(log: Log) -> Iterator[Path]:
    """A scratch file, whose text is passed on to the log as it grows."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "solver.log"
        path.touch()
        done = threading.Event()

        def follow() -> None:
            with path.open(encoding="utf-8", errors="replace") as file:
                while not done.wait(POLL_SECONDS):
                    log.write(file.read())
                log.write(file.read())

        follower = threading.Thread(target=follow)
        follower.start()
        try:
            yield path
        finally:
            done.set()
            follower.join()
