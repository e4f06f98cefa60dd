"""Runs `mecanum` as a user does."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from support import BINARIES

DATA = Path(os.environ.get("MECANUM_DATA", ""))
needs_data = pytest.mark.skipif("MECANUM_DATA" not in os.environ, reason="needs MECANUM_DATA")


def mecanum(*arguments, settings=()):
    words = [*arguments, *(word for setting in settings for word in ("--set", setting))]
    return subprocess.run([BINARIES / "mecanum", *map(str, words)], capture_output=True, text=True, timeout=120)


def replay(*arguments, settings=(), warning=None):
    """The results, one for each log. The command must succeed, and warn only of what is expected."""
    done = mecanum("replay", "--json", *arguments, settings=settings)
    assert done.returncode == 0, done.stderr
    assert warning in done.stderr if warning else not done.stderr, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(*arguments, settings=()):
    """What `replay` says as it refuses its input."""
    done = mecanum("replay", *arguments, settings=settings)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    return done.stderr


def received(result):
    return {sensor["name"]: sensor["received"] for sensor in result["sensors"]}
