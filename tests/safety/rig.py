"""The simulated robot as the campaign sees it: three ways to drive it, and what its wheels are told.

Times are the stamps that `sim_robot` gives its own steps, so a slow observer does not lengthen them.
"""

import math
import time
from contextlib import ExitStack
from itertools import pairwise

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState, Joy
from std_msgs.msg import String

from harness import LATCHED, RELIABLE, goal, pose_of, seconds, twist, wait_for

DEADLINE = 0.25
# Longer than the 0.5 s that a mission rides out.
OUTAGE = 0.8
# Longer than any queue takes to drain and any timeout to run.
QUIET = 0.4
# rad/s: 1.2 m/s, and any movement at all.
AT_SPEED, MOVING = 16.0, 1.0
TOP_SPEED = 3.0
# Poses further apart than GAP have a gap between them, and CATCHING_UP later every sensor has been heard again.
GAP, CATCHING_UP = 0.05, 0.15
# A trial is repeated only if a busy machine spoiled it: the robot stopped before the fault, or this process was
# itself held up for STALL seconds.
ATTEMPTS, STALL = 4, 0.08
PARAMETERS = {"teleop.source": "joy", "teleop.speed": 2.0}


def joy(forward=0.0, drive=False, buttons=()):
    """In the layout of ROS's game_controller_node."""
    axes = [0.0, float(forward), 0.0, 0.0, -1.0 if drive else 0.0, 0.0]
    return Joy(axes=axes, buttons=[int(number in buttons) for number in range(21)])


def speed(setpoints):
    return max(map(abs, setpoints.velocity))


class Repeater:
    """Publishes `message`, or what it returns, at 50 Hz, unless it is None."""

    def __init__(self, graph, topic, kind):
        self.message = None
        self.publisher = graph.publisher(topic, kind, subscribers=0)
        graph.node.create_timer(0.02, self._publish)

    def _publish(self):
        if (message := self.message) is not None:
            self.publisher.publish(message() if callable(message) else message)


class Rig:
    def __init__(self, graph, namespace="", command=twist, setpoints="sim/setpoints"):
        self.graph, self.prefix, self.command = graph, f"{namespace}/" if namespace else "", command
        self.setpoints = graph.listen(self.prefix + setpoints, JointState)
        self.odometry = {name: graph.listen(self.prefix + name, Odometry) for name in ("odom", "odometry/filtered")}
        self.state = graph.listen(self.prefix + "drive/state", String, RELIABLE)
        self.status = graph.listen(self.prefix + "mission/status", String, LATCHED)
        self.pad = Repeater(graph, self.prefix + "joy", Joy)
        self.commands = Repeater(graph, self.prefix + "cmd_vel", type(command()))
        self._last_beat, self._last_stall = time.time(), 0.0
        graph.node.create_timer(0.02, self._notice_stalls)

    def _notice_stalls(self):
        before, self._last_beat = self._last_beat, time.time()
        if self._last_beat - before > STALL:
            self._last_stall = self._last_beat

    def send(self, topic, message, subscribers=1):
        self.graph.publish(self.prefix + topic, message, subscribers=subscribers)

    def drive(self, way, wheel_speed=AT_SPEED):
        """Gives a fresh command, and waits for that wheel speed. A stall of the machine may call for another."""
        again = 0.0

        def is_at_speed():
            nonlocal again
            if time.monotonic() > again:
                self._command(way)
                again = time.monotonic() + 2.5
            return speed(self.setpoints.last) >= wheel_speed

        wait_for(is_at_speed, lambda: f"the robot to drive by {way}: {self.state.last}, {self.status.messages[-1:]}")

    def _command(self, way):
        if way == "mission":
            x, y, yaw = pose_of(self.odometry["odometry/filtered"].wait())
            self.send("goal_pose", goal(x + 8 * math.cos(yaw), y + 8 * math.sin(yaw), yaw))
        elif way == "gamepad":
            self.pad.message = joy()
            self.watch(0.1)
            self.pad.message = joy(forward=1, drive=True)
        else:
            self.commands.message = lambda: self.command(vx=2)

    def halt(self):
        """Ends every way of driving, and waits until a new mission would be allowed."""
        self.pad.message, self.commands.message = joy(), None
        self.graph.publisher(self.prefix + "mission", String, subscribers=0).publish(String(data="cancel"))
        self.setpoints.wait(lambda setpoints: speed(setpoints) == 0)
        self.watch(0.2)

    def watch(self, duration):
        """The setpoints of the next so many seconds."""
        start = time.time()
        self.setpoints.wait(lambda setpoints: seconds(setpoints) >= start + duration)
        return self.since(start)

    def since(self, start):
        return [setpoints for setpoints in self.setpoints.messages[-3000:] if seconds(setpoints) >= start]

    def time_to_stop(self, inject, lasting=True):
        """From just before the fault until all four setpoints are zero, for good if it is a lasting one.

        None if the robot was not at speed by then; infinite if it did not stop.
        """
        start = time.time()
        inject()
        self.watch(OUTAGE)
        before = [setpoints for setpoints in self.since(start - 0.1) if seconds(setpoints) < start]
        if not before or speed(before[-1]) < AT_SPEED:
            return None
        stop = math.inf
        for setpoints in self.since(start):
            if speed(setpoints) == 0:
                stop = min(stop, seconds(setpoints) - start)
            elif lasting:
                stop = math.inf
        return stop

    def wait_until_ready(self):
        self.state.wait(lambda state: state.data in ("idle", "driving"))
        self.odometry["odometry/filtered"].wait()

    def assert_stays_still(self, since):
        self.wait_until_ready()
        self.watch(QUIET)
        assert max(map(speed, self.since(since))) == 0, "it moved with no fresh command"

    def assert_no_jump(self, since):
        """No pose is further from the one before than the robot can go in the time between them.

        After a gap the sensors catch up one by one, so for a moment a pose is measured from the one before the gap.
        """
        for name, topic in self.odometry.items():
            before_gap, caught_up = None, 0.0
            for old, new in pairwise(message for message in topic.messages[-3000:] if seconds(message) >= since):
                if seconds(new) - seconds(old) > GAP:
                    before_gap = before_gap if seconds(old) < caught_up else old
                    caught_up = seconds(new) + CATCHING_UP
                start = before_gap if seconds(new) < caught_up else old
                (old_x, old_y, old_yaw), (x, y, yaw) = pose_of(start), pose_of(new)
                # It is at rest within a second, however long the gap.
                reach = 0.05 + TOP_SPEED * min(1.0, abs(seconds(new) - seconds(start)))
                step = f"from {pose_of(start)} at {seconds(start):.3f} s to {pose_of(new)} at {seconds(new):.3f} s"
                assert math.hypot(x - old_x, y - old_y) < reach, f"{name} jumped {step}"
                assert abs(math.remainder(yaw - old_yaw, math.tau)) < reach, f"{name} turned at a jump {step}"

    def trial(self, way, inject, clear, lasting=True):
        """Breaks something at speed and mends it. Checks every promise, and returns the time to stop."""
        began = time.time()
        for _ in range(ATTEMPTS):
            with ExitStack() as undo:
                undo.callback(self.halt)
                self.drive(way)
                try:
                    stop = self.time_to_stop(inject, lasting)
                finally:
                    cleared = time.time()
                    clear()
                assert stop != math.inf, "it did not stop"
                if lasting:
                    self.assert_stays_still(cleared)
            if stop is not None and (stop < DEADLINE or self._last_stall < cleared - OUTAGE - QUIET):
                break
        assert stop is not None and stop < DEADLINE
        self.drive(way, MOVING)
        self.halt()
        self.assert_no_jump(began)
        return stop
