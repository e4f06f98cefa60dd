"""The campaign's table, made of each test's `stop` property: the fault, what stops the robot, and the seconds."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROW = "campaign row: "


@pytest.fixture
def record(record_property):
    """Adds a row to the table. It is printed too, for a pytest that runs this one."""

    def record(*row):
        record_property("stop", row)
        print(ROW + json.dumps(row))

    return record


@pytest.fixture
def run_isolated(record):
    """Runs a file of tests under a command that gives it a kernel or a network of its own, and takes over its rows."""

    def run(command, file):
        options = ["-q", "-x", "-rPf", "-p", "no:cacheprovider"]
        tests = [sys.executable, "-m", "pytest", *options, Path(__file__).with_name(file)]
        inner = subprocess.run([*command, *tests], capture_output=True, text=True)
        assert inner.returncode == 0, inner.stdout + inner.stderr
        rows = [json.loads(line.removeprefix(ROW)) for line in inner.stdout.splitlines() if line.startswith(ROW)]
        assert rows
        for row in rows:
            record(*row)

    return run


def pytest_terminal_summary(terminalreporter):
    passed = terminalreporter.stats.get("passed", [])
    rows = [value for report in passed for name, value in report.user_properties if name == "stop"]
    if rows:
        terminalreporter.section("the fault campaign over ROS")
        terminalreporter.line("| Fault | What stops the robot | Stop, ms |\n|---|---|---|")
        for fault, guard, seconds in rows:
            terminalreporter.line(f"| {fault} | {guard} | {'' if seconds is None else round(seconds * 1000)} |")
