"""Two robots on one network, and one robot driven from another computer."""

import math
import time

from nav_msgs.msg import Odometry
from rig import MOVING, PARAMETERS, Rig, speed
from std_msgs.msg import Bool

from harness import pose_of

GLOBAL_TOPICS = {"/rosout", "/parameter_events"}


def test_two_robots_in_namespaces_have_no_cross_talk(ros):
    for namespace in ("red", "blue"):
        ros.bringup(namespace=namespace, teleop=True, controller="pid", parameters=PARAMETERS)
    red, blue = Rig(ros, "red"), Rig(ros, "blue")
    blue_truth = ros.listen("blue/sim/ground_truth", Odometry)
    red.wait_until_ready()
    blue.wait_until_ready()
    began = time.time()
    for way in ("mission", "gamepad"):
        red.drive(way)
        red.halt()
    red.send("estop", Bool(data=True), subscribers=2)
    red.state.wait(lambda state: state.data == "emergency stop")
    assert max(map(speed, blue.since(began))) == 0
    for pose in (pose_of(blue_truth.last), pose_of(blue.odometry["odom"].last)):
        assert math.hypot(*pose[:2]) < 0.001

    blue.drive("mission", MOVING)
    assert max(map(speed, red.watch(0.2))) == 0
    topics = {name for name, _ in ros.node.get_topic_names_and_types()} - GLOBAL_TOPICS
    assert [name for name in topics if not name.startswith(("/red/", "/blue/"))] == []


def test_teleop_on_another_host_drives_and_a_cut_link_stops_it(run_isolated):
    run_isolated(["unshare", "--user", "--map-root-user", "--net"], "two_hosts_in_namespace.py")
