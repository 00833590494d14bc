"""Set-up for the whole suite."""

import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def _hear_ctrl_c():
    """A background job starts with SIGINT ignored, so a test of Ctrl-C would wait in vain."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
