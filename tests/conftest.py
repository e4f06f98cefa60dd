"""The `ros` fixture. Tests that do not ask for it need no ROS."""

import pytest


@pytest.fixture
def ros(tmp_path):
    """A ROS graph of this test's own, with an rclpy client in it. Everything started in it is stopped afterwards."""
    from harness import open_graph

    with open_graph(tmp_path) as graph:
        yield graph
