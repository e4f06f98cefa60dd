"""The robot's computer and the operator's laptop as two network namespaces, joined by one cable and to nothing else.

test_network.py runs this file in a new, empty namespace, which plays the robot's computer.
"""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from rig import PARAMETERS, Rig, speed

from harness import open_graph, wait_for
from support import ROOT, domain, processes

# Shared memory would be a second link between two hosts that share a kernel.
ON_THE_NETWORK = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_LOCALHOST_ONLY": "0",
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
}


def ip(words, host=()):
    subprocess.run([*host, "ip", *words.split()], check=True)


@pytest.fixture(scope="module")
def laptop():
    """The words that run a command on the laptop."""
    assert not Path("/proc/net/route").read_text().splitlines()[1:], "this must run in an empty network namespace"
    holder = processes.start(["unshare", "--net", "sleep", "infinity"])
    wait_for(lambda: os.readlink(f"/proc/{holder.pid}/ns/net") != os.readlink("/proc/self/ns/net"), "the namespace")
    laptop = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
    ip(f"link add cable type veth peer name cable netns {holder.pid}")
    assert "cable" in dict(socket.if_nameindex()).values()
    for number, host in enumerate([(), laptop], start=1):
        ip(f"address add 10.77.0.{number}/24 dev cable", host)
        ip("link set lo up", host)
        ip("link set cable up", host)
        ip("route add 224.0.0.0/4 dev cable", host)
    yield laptop
    processes.stop([holder])


class RemoteRig(Rig):
    """Its gamepad and its ps4_teleop are on the laptop."""

    def __init__(self, graph, laptop):
        super().__init__(graph)
        environment = {**os.environ, **ON_THE_NETWORK, "PYTHONPATH": f"{ROOT}/scripts:{ROOT}/tests"}
        if "PYTHONPATH" in os.environ:
            environment["PYTHONPATH"] += ":" + os.environ["PYTHONPATH"]
        self.operator = processes.start(
            [*laptop, sys.executable, Path(__file__).with_name("laptop_pad.py")], environment
        )
        remap = {"cmd_vel": "cmd_vel/manual", "joy": "laptop/joy"}
        graph.start("ps4_teleop", parameters=PARAMETERS, remap=remap, prefix=laptop, environment=ON_THE_NETWORK)

    def _command(self, way):
        self.halt()
        self.operator.send_signal(signal.SIGUSR1)

    def halt(self):
        self.operator.send_signal(signal.SIGUSR2)
        super().halt()


def test_cutting_the_link_stops_the_robot_and_mending_it_starts_nothing(laptop, tmp_path, monkeypatch, record):
    monkeypatch.setattr(domain, "_loopback_only", lambda: ON_THE_NETWORK)
    with open_graph(tmp_path) as graph:
        graph.bringup(controller="pid")
        rig = RemoteRig(graph, laptop)
        try:
            graph.diagnosis(lambda status: status.name == "ps4_teleop: gamepad" and "manual mode" in status.message)
            rig.wait_until_ready()

            def mend():
                ip("link set cable up", laptop)
                graph.diagnosis(lambda status: status.name == "ps4_teleop: gamepad" and "let go" in status.message)
                assert speed(rig.setpoints.last) == 0

            stop = rig.trial("gamepad", lambda: ip("link set cable down", laptop), mend)
            record("Network cut between `ps4_teleop` and the robot", "`can_bridge` and `cmd_mux`: no command", stop)
        finally:
            processes.stop([rig.operator])
