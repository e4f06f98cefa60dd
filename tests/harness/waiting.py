"""Tests wait for conditions, never for a fixed time."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

# Only a failing test waits this long, so it can be generous to a loaded machine.
PATIENCE = 30.0
POLL_SECONDS = 0.02


def wait_for(condition: Callable[[], T | None], what: str | Callable[[], str], timeout: float = PATIENCE) -> T:
    """Returns the condition's first true value, or fails with `what` was awaited."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s for {what() if callable(what) else what}")
        time.sleep(POLL_SECONDS)
    return result


@contextmanager
def repeating(action: Callable[[], object], period: float) -> Iterator[None]:
    """Does `action` in the background every `period` seconds, for as long as the block runs."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(period):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
