"""What every test shares. Those that do not ask for the `ros` fixture need no ROS."""

import os

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return forbid_skipping((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return forbid_skipping((yield))


def forbid_skipping(report):
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"CI skips no test: {report.longrepr}"
    return report


@pytest.fixture
def ros(tmp_path):
    """A ROS graph of this test's own, with an rclpy client in it. Everything started in it is stopped afterwards."""
    from harness import open_graph

    with open_graph(tmp_path) as graph:
        yield graph
