"""The first configuration in docs/getting-started.md."""

import re

import pytest
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from harness import LATCHED, goal, pose_of
from support import ROOT


def test_the_example_robot_drives_to_a_goal(ros):
    config = ros.folder / "guess.yaml"
    config.write_text(re.search(r"```yaml\n(.*?)```", (ROOT / "docs/getting-started.md").read_text(), re.DOTALL)[1])
    ros.bringup(config=config)
    status, truth = ros.listen("mission/status", String, LATCHED), ros.listen("sim/ground_truth", Odometry)
    for name in ("navigator: navigator", "nmpc_controller: controller", "can_bridge: drive"):
        ros.diagnosis(lambda entry, name=name: entry.name == name and entry.level == entry.OK)
    ros.publish("goal_pose", goal(0.5, 0))
    assert status.wait(lambda text: text.data != "idle" and "running" not in text.data, since=0).data == "succeeded"
    assert pose_of(truth.last) == pytest.approx((0.5, 0, 0), abs=0.04)
