"""Runs the real nodes as processes, and watches them through rclpy, which shares no code with them.

def test_drives_forward(ros):
    odom = ros.listen("odom", Odometry)
    ros.bringup(navigation=False)
    with ros.stream("cmd_vel", twist(vx=0.5)):
        odom.wait(lambda message: message.pose.pose.position.x > 0.2)
"""

from harness.client import LATCHED, RELIABLE, STREAM, Client, Topic
from harness.graph import Graph, Node, open_graph
from harness.messages import goal, joints, pose_of, seconds, stamp, twist, yaw_of
from harness.waiting import repeating, wait_for

__all__ = [
    "LATCHED",
    "RELIABLE",
    "STREAM",
    "Client",
    "Graph",
    "Node",
    "Topic",
    "goal",
    "joints",
    "open_graph",
    "pose_of",
    "repeating",
    "seconds",
    "stamp",
    "twist",
    "wait_for",
    "yaw_of",
]
