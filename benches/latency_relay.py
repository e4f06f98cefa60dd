"""One link of the peer chain in benches/latency: an rclpy node that does nothing but pass a message on.

usage: latency_relay.py bridge BUS | estimator | controller | mux
"""

import socket
import struct
import sys
import threading
import time
from typing import Any

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

# A packet of the local bus starts with its sender's time in ns, the frame's id and its kind.
HEADER = struct.Struct("<QIB")
# The rear driver's counts, which complete a sample of all four wheels.
WHEEL_FRAME = 0x081
# The peer's answer has an id that no board listens to.
PEER_FRAME = 0x700
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
RELAYS = {
    "estimator": ("wheel_speeds", JointState, "odometry/filtered", Odometry),
    "controller": ("odometry/filtered", Odometry, "cmd_vel/auto", Twist),
    "mux": ("cmd_vel/auto", Twist, "cmd_vel", Twist),
}


def connect(bus: str) -> socket.socket:
    """Joins the simulated robot's bus, `local:NAME`."""
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    connection.connect("\0mecanum/" + bus.removeprefix("local:"))
    return connection


def bridge(node: Any, bus: socket.socket) -> None:
    publisher = node.create_publisher(JointState, "wheel_speeds", 10)
    message = JointState(name=["front_left", "front_right", "rear_left", "rear_right"])
    message.position = message.velocity = [0.0] * 4

    def read() -> None:
        while packet := bus.recv(64):
            if HEADER.unpack_from(packet)[1] == WHEEL_FRAME and rclpy.ok():
                publisher.publish(message)

    threading.Thread(target=read, daemon=True).start()
    node.create_subscription(Twist, "cmd_vel", lambda _: bus.send(HEADER.pack(time.time_ns(), PEER_FRAME, 0)), NEWEST)


def relay(node: Any, source: str, source_type: type, target: str, target_type: type) -> None:
    publisher, message = node.create_publisher(target_type, target, 10), target_type()
    node.create_subscription(source_type, source, lambda _: publisher.publish(message), NEWEST)


def main(role: str, bus: str = "") -> None:
    rclpy.init(args=[])
    node = rclpy.create_node(role)
    if role == "bridge":
        bridge(node, connect(bus))
    else:
        relay(node, *RELAYS[role])
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, ExternalShutdownException):
        return


if __name__ == "__main__":
    main(*sys.argv[1:])
