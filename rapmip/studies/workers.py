"""The executors behind `--jobs` and `--scheduler`."""

import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

from rapmip.errors import InputError, SolverError
from rapmip.run import interrupt

_ATTEMPTS = 3
_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10
_SPAWN = multiprocessing.get_context("spawn")  # a fork after a threaded solve hangs HiGHS

T = TypeVar("T")


class Processes(ThreadPoolExecutor):
    """Local worker processes, each fed by a thread.

    In the standard process pool, and in loky's, one worker's death fails every solve in flight, and
    a running solve cannot be asked for its best design. This one replaces just the dead worker, and
    passes Ctrl-C on.
    """

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._workers = [_Worker() for _ in range(jobs)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def submit(
        self, function: Callable[..., T], /, *arguments: object, **keywords: object
    ) -> Future[T]:
        """Call the function in the next idle worker."""
        return super().submit(self._call, partial(function, *arguments, **keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End the workers at once, also in the middle of a solve."""
        super().shutdown(wait=False, cancel_futures=cancel_futures)
        for worker in self._workers:
            worker.retire()
        super().shutdown(wait)

    def _call(self, call: Callable[[], T]) -> T:
        worker = self._idle.get()
        try:
            return worker.answer(call)
        finally:
            self._idle.put(worker)


class _Worker:
    """One process, which starts on first use and again after it dies."""

    def __init__(self) -> None:
        self.process: BaseProcess | None = None
        self.retired = False
        self.lock = threading.Lock()

    def answer(self, call: Callable[[], T]) -> T:
        """What the call returns or raises in the process."""
        for _ in range(_ATTEMPTS):
            with self.lock:
                if self.retired:
                    break
                if self.process is None:
                    self._start()
            try:
                self.pipe.send(call)
                value, error = self._reply()
            except (EOFError, OSError):
                self._end()
                continue
            if error:
                raise error
            return cast(T, value)
        raise SolverError(f"its worker process died {_ATTEMPTS} times, perhaps for want of memory")

    def retire(self) -> None:
        """End the process for good."""
        self.retired = True
        self._end()

    def _reply(self) -> tuple[object, Exception | None]:
        """Wait for the value of the call, or its error."""
        while not self.pipe.poll(_POLL_SECONDS):
            if interrupt.is_set():  # ask for the best design so far
                self.stop.send(None)
                break
        value, error = self.pipe.recv()
        return value, error

    def _start(self) -> None:
        """Start the process, with one pipe for calls and one for Ctrl-C."""
        self.pipe, theirs = _SPAWN.Pipe()
        their_stop, self.stop = _SPAWN.Pipe(duplex=False)
        # The worker inherits this thread's mask, so Ctrl-C cannot hit its imports.
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        process = _SPAWN.Process(target=_serve, args=(theirs, their_stop), daemon=True)
        process.start()
        self.process = process
        theirs.close()
        their_stop.close()

    def _end(self) -> None:
        with self.lock:
            if self.process is not None:
                self.process.kill()
                self.process.join()
                self.process = None


def _serve(pipe: Connection, stop: Connection) -> None:
    """A worker's life: answer calls until the parent hangs up."""
    # Ctrl-C may end a solve but not the worker. It must be unblocked, or a solver that runs as a
    # program of its own would inherit the block, and never stop to hand in its design.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    # Pyomo makes a lock on import. Under "spawn" that has a name, which is reported as a leak when
    # the worker is killed. A worker starts no processes, so the method has no other effect.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_watch, args=(stop,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            call = pipe.recv()
            try:
                reply = call(), None
            except Exception as error:
                pipe.send((None, error))
            else:
                pipe.send(reply)


def _watch(stop: Connection) -> None:
    """Pass on the parent's Ctrl-C, and do not outlive the parent."""
    with suppress(EOFError, OSError):
        while wait([stop]):
            stop.recv()
            interrupt.set()
    os._exit(1)


@contextmanager
def cluster(address: str, tell: Callable[[str], None]) -> Iterator[Executor]:
    """An executor on the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; run: pip install distributed (the extra rapmip[dask])"
        ) from None
    for name in ("distributed", "distributed.client"):  # what goes wrong reaches us as exceptions
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        if not client.nthreads():
            tell(f"the scheduler at {address} has no workers yet; waiting for some")
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):
            client.close(timeout=1)
