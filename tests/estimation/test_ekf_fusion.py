"""The `ekf_fusion` node, over DDS."""

import math
import signal
import time

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, Range
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from harness import LATCHED, goal, pose_of, seconds, stamp, twist, wait_for, yaw_of

STEERING = ["navigator", "pid_controller", "lqr_controller", "nmpc_controller"]


def placement(x, y, yaw, frame="map"):
    message = PoseWithCovarianceStamped()
    message.header.frame_id, message.pose.pose = frame, goal(x, y, yaw).pose
    return message


def apart(one, other):
    return math.dist(pose_of(one)[:2], pose_of(other)[:2])


def transforms(topic, parent, child):
    heard = (transform for message in list(topic.messages) for transform in message.transforms)
    return [one for one in heard if (one.header.frame_id, one.child_frame_id) == (parent, child)]


def start_alone(ros, parameters):
    ros.start("ekf_fusion", parameters=parameters, environment={"XDG_RUNTIME_DIR": str(ros.folder)})


def entry(ros, name, test=bool):
    return ros.diagnosis(lambda status: status.name == f"ekf_fusion: {name}" and test(status))


def test_it_follows_the_robot_places_odom_and_reports_each_sensor(ros):
    filtered, truth = ros.listen("odometry/filtered", Odometry), ros.listen("sim/ground_truth", Odometry)
    odom, tf = ros.listen("odom", Odometry), ros.listen("tf", TFMessage)
    ros.bringup(without=STEERING, parameters={"field": "robocon-red", "initial_pose": [3.0, 2.0, math.pi / 2]})
    filtered.wait()
    with ros.stream("cmd_vel", twist(vy=0.6)):
        truth.wait(lambda message: pose_of(message)[0] < 1.8)
    truth.wait(lambda message: abs(message.twist.twist.linear.y) < 1e-3)
    filtered.wait(lambda message: apart(message, truth.last) < 0.015)
    assert (filtered.last.header.frame_id, filtered.last.child_frame_id) == ("map", "base_link")
    stamps = [seconds(message) for message in filtered.messages]
    assert stamps == sorted(set(stamps))

    def is_chained():
        origin, (x, y, _) = transforms(tf, "map", "odom")[-1].transform, pose_of(odom.last)
        place = complex(x, y) * 1j ** (yaw_of(origin.rotation) / (math.pi / 2))
        place += complex(origin.translation.x, origin.translation.y)
        return math.dist((place.real, place.imag), pose_of(filtered.last)[:2]) < 0.002

    wait_for(is_chained, "map, odom and base_link to give the estimate")
    for name, rate in [("wheel_speeds", 100), ("tracking_wheels", 100), ("imu", 100), ("range/forward", 20)]:

        def has_figures(status, rate=rate):
            values = {pair.key: pair.value for pair in status.values}
            return "age_s" in values and "rejected" in values and abs(float(values["rate_hz"]) / rate - 1) < 0.2

        entry(ros, name, has_figures)


def test_initialpose_moves_it_unless_it_is_nonsense_or_in_another_frame(ros):
    filtered, tf = ros.listen("odometry/filtered", Odometry), ros.listen("tf", TFMessage)
    ros.bringup(without=STEERING, parameters={"world_frame": "odom"})
    filtered.wait()
    for message, words in [(placement(math.nan, 0, 0, "odom"), "NaN"), (placement(9, 9, 0, "map"), "send it in odom")]:
        with ros.stream("initialpose", message, rate=5):
            ros.diagnosis(lambda status, words=words: words in status.message)
    assert pose_of(filtered.wait()) == pytest.approx((0, 0, 0), abs=0.01)
    with ros.stream("initialpose", placement(4, -3, 2, "odom"), rate=5):
        filtered.wait(lambda message: pose_of(message) == pytest.approx((4, -3, 2), abs=0.01))
    wait_for(lambda: transforms(tf, "odom", "base_link")[-1].transform.translation.x > 3.9, "the transform")
    assert not transforms(tf, "map", "odom")


def test_an_outside_twist_and_imu_are_enough_and_it_goes_on_when_the_imu_falls_silent(ros):
    filtered = ros.listen("odometry/filtered", Odometry)
    parameters = {"ekf.odometry_topic": "base/odom", "ekf.absolute_heading": True, "world_frame": "odom"}
    start_alone(ros, parameters)

    def odometry():
        message = Odometry()
        message.header.stamp, message.twist.twist = stamp(time.time()), twist(vx=0.5)
        return message

    def imu():
        message = Imu(orientation=goal(0, 0, math.pi / 2).pose.orientation)
        message.header.stamp = stamp(time.time())
        return message

    with ros.stream("base/odom", odometry, rate=20):
        with ros.stream("imu/data", imu):
            first = filtered.wait(lambda message: pose_of(message)[2] == pytest.approx(math.pi / 2, abs=0.01))
        entry(ros, "imu", lambda status: status.message.startswith("silent"))
        last = filtered.wait()
    moved = [after - before for before, after in zip(pose_of(first), pose_of(last), strict=True)]
    assert moved == pytest.approx([0, 0.5 * (seconds(last) - seconds(first)), 0], abs=0.01)


def test_beacons_and_pose_fixes_arrive_on_their_topics(ros):
    beacons = {"ekf.beacons.names": ["door"], "ekf.beacons.x": [5.0], "ekf.beacons.y": [0.0]}
    filtered = ros.listen("odometry/filtered", Odometry)
    start_alone(ros, {**beacons, "ekf.pose_topic": "amcl_pose", "open_loop.enabled": True})
    with ros.stream("amcl_pose", placement(1, 3, -1), rate=10), ros.stream("range/door", Range(range=5.0), rate=10):
        filtered.wait(lambda message: pose_of(message) == pytest.approx((1, 3, -1), abs=0.02))
        entry(ros, "range/door", lambda status: status.message == "ok")


def test_a_robot_with_no_encoders_and_no_sensors_reaches_a_goal_and_the_estimate_ends_with_the_bridge(ros):
    truth, status = ros.listen("sim/ground_truth", Odometry), ros.listen("mission/status", String, LATCHED)
    bare = {"open_loop.enabled": True, "imu.enabled": False, "tracking_wheels.enabled": False}
    filtered = ros.listen("odometry/filtered", Odometry)
    ros.bringup(parameters={**bare, "limits.max_speed": 0.5})
    filtered.wait()
    ros.diagnosis(lambda status: status.name.startswith("navigator") and status.level == b"\0")
    ros.publish("goal_pose", goal(0.8, 0))
    assert status.wait(lambda message: message.data.startswith(("succeeded", "failed"))).data == "succeeded"
    assert pose_of(truth.last)[:2] == pytest.approx((0.8, 0), abs=0.1)
    ros["can_bridge"].kill()
    entry(ros, "estimate", lambda status: "silent" in status.message)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_restart_under_a_driving_robot_goes_on_from_where_the_robot_is(ros, ending):
    filtered, truth = ros.listen("odometry/filtered", Odometry), ros.listen("sim/ground_truth", Odometry)
    ros.bringup(without=STEERING, environment={"XDG_RUNTIME_DIR": str(ros.folder)})
    filtered.wait()
    with ros.stream("initialpose", placement(10, 0, 0), rate=5):
        filtered.wait(lambda message: pose_of(message)[0] > 9)
    with ros.stream("cmd_vel", twist(vx=0.3)):
        truth.wait(lambda message: pose_of(message)[0] > 0.5)
        before = len(filtered.messages)
        ros["ekf_fusion"].signal(ending)
        ros["ekf_fusion"].wait()
        ros["ekf_fusion"].restart()
        restarted = time.time()
        filtered.wait(lambda message: seconds(message) > restarted + 1.5)
    for message in filtered.messages[before:]:
        then = min(truth.messages, key=lambda truth, message=message: abs(seconds(truth) - seconds(message)))
        assert pose_of(message)[0] - 10 == pytest.approx(pose_of(then)[0], abs=0.1)


def test_a_restart_that_cannot_find_its_pose_lets_the_mission_fail_before_it_speaks(ros, tmp_path_factory):
    filtered, status = ros.listen("odometry/filtered", Odometry), ros.listen("mission/status", String, LATCHED)
    truth, memory = ros.listen("sim/ground_truth", Odometry), tmp_path_factory.mktemp("memory")
    ros.bringup(parameters={"limits.max_speed": 0.4}, environment={"XDG_RUNTIME_DIR": str(memory)})
    filtered.wait()
    ros.diagnosis(lambda status: status.name.startswith("navigator") and status.level == b"\0")
    ros.publish("goal_pose", goal(3, 0))
    truth.wait(lambda message: pose_of(message)[0] > 0.5)
    ros["ekf_fusion"].kill()
    for note in memory.iterdir():
        note.unlink()
    ros["ekf_fusion"].restart()
    filtered.wait(lambda message: pose_of(message)[0] < 0.2)
    assert status.last.data.startswith("failed")
    assert abs(truth.last.twist.twist.linear.x) < 0.01
    entry(ros, "start", lambda status: "give initialpose" in status.message)
