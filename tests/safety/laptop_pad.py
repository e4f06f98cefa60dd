"""A gamepad on `laptop/joy`, for a host that the test's own client cannot reach once the link is cut.

SIGUSR1 pushes its stick, with the drive button held, and SIGUSR2 lets go.
"""

import signal
import time

import rclpy
from rig import joy
from sensor_msgs.msg import Joy

if __name__ == "__main__":
    state = [joy()]
    signal.signal(signal.SIGUSR1, lambda *_: state.append(joy(forward=1, drive=True)))
    signal.signal(signal.SIGUSR2, lambda *_: state.append(joy()))
    rclpy.init()
    publisher = rclpy.create_node("laptop_pad").create_publisher(Joy, "laptop/joy", 1)
    while rclpy.ok():
        publisher.publish(state[-1])
        time.sleep(0.02)
