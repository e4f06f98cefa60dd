"""Short ways to make and read the standard messages."""

import math
from collections.abc import Mapping
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, Twist
from sensor_msgs.msg import JointState


def stamp(time: float) -> Any:
    return Time(sec=int(time), nanosec=int(time % 1 * 1e9))


def seconds(message: Any) -> float:
    """The stamp in a message's header."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def twist(vx: float = 0.0, vy: float = 0.0, wz: float = 0.0) -> Any:
    message = Twist()
    message.linear.x, message.linear.y, message.angular.z = float(vx), float(vy), float(wz)
    return message


def goal(x: float, y: float, yaw: float = 0.0, frame: str = "map") -> Any:
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def joints(time: float, positions: Mapping[str, float], velocities: Mapping[str, float] | None = None) -> Any:
    message = JointState(name=list(positions or velocities or ()))
    message.header.stamp = stamp(time)
    message.position = [float(position) for position in positions.values()]
    message.velocity = [float(velocities[name]) for name in message.name] if velocities else []
    return message


def yaw_of(quaternion: Any) -> float:
    """The heading of a rotation about z."""
    return math.remainder(2 * math.atan2(quaternion.z, quaternion.w), math.tau)


def pose_of(odometry: Any) -> tuple[float, float, float]:
    """x, y and yaw of an Odometry."""
    pose = odometry.pose.pose
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)
