"""Starts nodes so that none outlives its parent, and stops them so that the wheels stop first."""

import signal
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import IO

Process = subprocess.Popen[bytes]

# A node needs milliseconds to stop; the rest is for a loaded machine.
STOP_SECONDS = 10.0


def start(
    command: Sequence[str], environment: Mapping[str, str] | None = None, log: IO[bytes] | None = None
) -> Process:
    """Starts a program that gets SIGTERM if the calling thread dies, even by SIGKILL."""
    return subprocess.Popen(
        ["setpriv", "--pdeathsig", "TERM", *command],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        # Ctrl-C then reaches the parent alone, which passes it on once.
        start_new_session=True,
    )


def stop(processes: Iterable[Process]) -> None:
    """Interrupts them all, frozen ones too, and kills whichever does not end."""
    running = [process for process in processes if process.poll() is None]
    for process in running:
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + STOP_SECONDS
    for process in running:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
