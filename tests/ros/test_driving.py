"""cmd_vel in, motion out: can_bridge, mecanum_odometry and sim_robot as separate processes."""

import json
import math
import os
import signal
import socket
import subprocess
import threading

import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState, Range
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from harness import STREAM, pose_of, seconds, stamp, twist, wait_for, yaw_of
from support import BINARIES

WHEELS = ["front_left", "front_right", "rear_left", "rear_right"]
RADIUS, LEVER = 0.076, 0.165 + 0.225


def start_base(ros, **parameters):
    ros.bringup(navigation=False, without=["cmd_mux"], parameters=parameters)
    return ros.listen("sim/setpoints", JointState)


def is_moving(joints):
    return any(joints.velocity)


def is_still(joints):
    return not any(joints.velocity)


def is_near(joints, speeds, tolerance):
    found = dict(zip(joints.name, joints.velocity, strict=True))
    return [found[wheel] for wheel in WHEELS] == pytest.approx(speeds, abs=tolerance)


@pytest.mark.parametrize(
    ("axis", "command", "wheel_speeds"),
    [
        (0, twist(vx=0.5), [0.5 / RADIUS * sign for sign in (1, 1, 1, 1)]),
        (1, twist(vy=0.5), [0.5 / RADIUS * sign for sign in (-1, 1, 1, -1)]),
        (2, twist(wz=1.0), [LEVER / RADIUS * sign for sign in (-1, 1, -1, 1)]),
    ],
    ids=["forward", "left", "turning"],
)
def test_moves_as_commanded_and_stops_when_commands_cease(ros, axis, command, wheel_speeds):
    start_base(ros)
    truth, odom = ros.listen("sim/ground_truth", Odometry), ros.listen("odom", Odometry)
    wheels, tf = ros.listen("wheel_speeds", JointState), ros.listen("tf", TFMessage)
    assert pose_of(odom.last) == pytest.approx((0, 0, 0), abs=1e-3)

    with ros.stream("cmd_vel", command):
        wheels.wait(lambda message: is_near(message, wheel_speeds, 0.6))
        wanted = (command.linear.x, command.linear.y, command.angular.z)
        for topic in (odom, truth):
            topic.wait(lambda message: velocity_of(message) == pytest.approx(wanted, abs=0.06))
        truth.wait(lambda message: pose_of(message)[axis] > 0.4)

    truth.wait(lambda message: velocity_of(message) == pytest.approx((0, 0, 0), abs=1e-3))
    at_rest = odom.wait(lambda message: velocity_of(message) == (0, 0, 0))
    true_pose = pose_of(truth.last)
    travel = true_pose[axis]
    assert true_pose == pytest.approx([travel if index == axis else 0 for index in range(3)], abs=0.06 * travel)
    assert pose_of(at_rest) == pytest.approx(true_pose, abs=0.08 * travel)
    assert (at_rest.header.frame_id, at_rest.child_frame_id) == ("odom", "base_link")
    variances = [at_rest.pose.covariance[index] for index in (0, 7, 35)]
    for measured, true, variance in zip(pose_of(at_rest), true_pose, variances, strict=True):
        assert abs(measured - true) < 4 * math.sqrt(variance) + 1e-3 < 0.3 * travel

    base = next(each for each in tf.wait().transforms if each.child_frame_id == "base_link")
    placed = (base.transform.translation.x, base.transform.translation.y, yaw_of(base.transform.rotation))
    assert (base.header.frame_id, placed) == ("odom", pytest.approx(pose_of(at_rest), abs=5e-3))


def velocity_of(odometry):
    velocity = odometry.twist.twist
    return velocity.linear.x, velocity.linear.y, velocity.angular.z


def test_the_robot_starts_at_the_configured_pose_and_its_sensors_say_so(ros):
    field = ros.folder / "corner.yaml"
    field.write_text("walls:\n  - [[-1, 3], [3, 3], [3, -1]]\n")
    start_base(ros, field=str(field), initial_pose=[1.0, 2.0, math.pi / 2])
    assert pose_of(ros.listen("sim/ground_truth", Odometry).last) == pytest.approx((1, 2, math.pi / 2))
    for name, distance in (("forward", 0.75), ("right", 1.75)):
        echo = ros.listen(f"range/{name}", Range).wait(lambda message, near=distance: abs(message.range - near) < 0.03)
        assert echo.header.frame_id == f"range_{name}"
    assert ros.listen("imu/data", Imu).last.header.frame_id == "imu_link"
    assert ros.listen("tracking_wheels", JointState).last.name == ["forward", "sideways"]


def test_a_command_with_any_field_not_finite_stops_all_four_wheels(ros):
    setpoints = start_base(ros, command_timeout=5.0)
    for part, axis, value in [("linear", "y", math.nan), ("angular", "z", math.inf), ("linear", "z", -math.inf)]:
        with ros.stream("cmd_vel", twist(vx=0.3)):
            setpoints.wait(is_moving)
        broken = twist(vx=0.3)
        setattr(getattr(broken, part), axis, value)
        with ros.stream("cmd_vel", broken):
            setpoints.wait(is_still)


def test_a_command_beyond_one_wheels_limit_keeps_its_direction(ros):
    setpoints = start_base(ros, **{"limits.max_wheel_speed": 9.0})
    with ros.stream("cmd_vel", twist(vx=1.0, vy=0.5)):
        setpoints.wait(lambda message: is_near(message, [3, 9, 9, 3], 0.05))
    assert max(max(message.velocity) for message in setpoints.messages) < 9.05


def test_a_best_effort_publisher_is_heard(ros):
    setpoints = start_base(ros)
    with ros.stream("cmd_vel", twist(vx=0.3), qos=STREAM):
        setpoints.wait(is_moving)


def stamped(time, vx=0.3):
    message = TwistStamped(twist=twist(vx=vx))
    message.header.stamp = stamp(time)
    return message


def test_stamped_commands_drive_unless_their_stamp_is_stale(ros):
    setpoints = start_base(ros, stamped_cmd_vel=True)

    def now():
        return ros.node.get_clock().now().nanoseconds * 1e-9

    for fresh, stale in ((now, lambda: now() - 2), (lambda: 0, lambda: now() + 2)):
        with ros.stream("cmd_vel", lambda time=fresh: stamped(time())):
            setpoints.wait(is_moving)
        with ros.stream("cmd_vel", lambda time=stale: stamped(time())):
            setpoints.wait(is_still)
            ros.diagnosis(lambda entry: entry.name == "can_bridge: ignored on cmd_vel" and "s off" in entry.message)
            assert is_still(setpoints.last)


@pytest.mark.parametrize(("is_stamped", "sent", "cure"), [(False, stamped(0), "true"), (True, twist(vx=0.3), "false")])
def test_a_command_of_the_other_type_is_reported_with_the_cure(ros, is_stamped, sent, cure):
    ros.start("can_bridge", parameters={"can_interface": "sim", "stamped_cmd_vel": is_stamped}, remap={"cmd_vel": "go"})
    with ros.stream("go", sent, subscribers=0):
        entry = ros.diagnosis(lambda entry: entry.message.startswith("test_client publishes"))
    assert (entry.name, entry.level) == ("can_bridge: type of cmd_vel", entry.ERROR)
    assert entry.message.endswith(f"stamped_cmd_vel: {cure}")


def test_an_emergency_stop_that_cannot_be_heard_is_reported(ros):
    ros.start("can_bridge", parameters={"can_interface": "sim"})
    ros.publisher("estop", Bool, STREAM, subscribers=0)
    assert "make it reliable" in ros.diagnosis(lambda entry: entry.name == "can_bridge: QoS of estop").message


def test_the_emergency_stop_holds_until_reset(ros):
    setpoints, state = start_base(ros), ros.listen("drive/state", String)
    with ros.stream("cmd_vel", twist(vx=0.3)):
        setpoints.wait(is_moving)
        with ros.stream("estop", Bool(data=True)):
            setpoints.wait(is_still)
        ros.publish("estop", Bool(data=False))
        for _ in range(3):
            assert state.wait().data == "emergency stop"
        assert is_still(setpoints.last)
        assert ros.call("reset", Trigger).success
        setpoints.wait(is_moving)


def test_diagnostics_name_the_first_broken_link(ros):
    def drive_says(words):
        return ros.diagnosis(lambda entry: entry.name == "can_bridge: drive" and words in entry.message)

    bridge = ros.start("can_bridge", parameters={"can_interface": "sim"})
    drive_says("sim_robot is not running")
    wait_for(lambda: "sim_robot is not running" in bridge.log, "the log to say so too")
    ros.start("sim_robot", parameters={"can_interface": "sim"})
    drive_says("no command")
    with ros.stream("sim/fault", String(data="silence rear"), rate=5):
        drive_says("rear driver")
    ros.publish("sim/fault", String(data="clear"))
    drive_says("no command")


def wheel_targets(packets):
    """The setpoints among packets of the local bus, which hold a time, an id, a kind and the data."""
    lines = [f"(0.0) sim {int.from_bytes(packet[8:12], 'little'):03X}#{packet[13:].hex()}\n" for packet in packets]
    command = [BINARIES / "mecanum", "decode", "--json", "-"]
    decoded = subprocess.run(command, input="".join(lines), capture_output=True, text=True, check=True).stdout
    frames = [frame for frame in map(json.loads, decoded.splitlines()) if frame.get("name", "").startswith("setpoint")]
    return [(frame["name"], frame["values"]["left"], frame["values"]["right"]) for frame in frames]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_wheels_and_ends_each_node_with_zero(ros, number):
    setpoints = start_base(ros, command_timeout=5.0)
    with ros.stream("cmd_vel", twist(vx=0.5)), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        setpoints.wait(is_moving)
        # The boards would also stop by themselves, so the evidence is the bridge's last frames.
        listener.connect(f"\0mecanum/{os.environ['ROS_DOMAIN_ID']}")
        packets = []
        reader = threading.Thread(target=lambda: packets.extend(iter(lambda: listener.recv(64), b"")), daemon=True)
        reader.start()
        wait_for(lambda: len(packets) > 100, "traffic")
        ros["can_bridge"].signal(number)
        assert ros["can_bridge"].wait() == 0
        setpoints.wait(is_still)
        listener.shutdown(socket.SHUT_RDWR)
        reader.join()
    targets = wheel_targets(packets)
    assert any(left > 0 for _, left, _ in targets)
    assert targets[-2:] == [("setpoint_front", 0, 0), ("setpoint_rear", 0, 0)]
    for node in ros.nodes.values():
        node.signal(number)
        assert node.wait() == 0


@pytest.mark.parametrize("name", ["mecanum_odometry", "can_bridge"])
def test_odometry_goes_on_without_a_jump_after_a_restart(ros, name):
    start_base(ros)
    truth, odom = ros.listen("sim/ground_truth", Odometry), ros.listen("odom", Odometry)
    assert pose_of(odom.last)[0] == 0
    with ros.stream("cmd_vel", twist(vx=1.0)):
        odom.wait(lambda message: pose_of(message)[0] > 0.7)
    truth.wait(lambda message: velocity_of(message) == pytest.approx((0, 0, 0), abs=1e-3))
    before = odom.wait(lambda message: velocity_of(message) == (0, 0, 0))
    since = len(odom.messages)
    ros[name].kill()
    ros[name].restart()
    for _ in range(10):
        odom.wait()
    for message in odom.messages[since:]:
        assert pose_of(message) == pytest.approx(pose_of(before), abs=0.005)


def test_the_simulator_is_the_clock_with_simulated_time(ros):
    ros.bringup(navigation=False, without=["cmd_mux"], use_sim_time=True)
    odom = ros.listen("odom", Odometry)
    with ros.stream("cmd_vel", twist(vx=0.5)):
        moved = odom.wait(lambda message: pose_of(message)[0] > 0.1)
    assert 0.2 < seconds(moved) < 100


def test_a_differential_robot_with_one_driver_drives_and_ignores_sideways(ros):
    start_base(ros, drive="differential", driver_boards=1)
    truth, odom = ros.listen("sim/ground_truth", Odometry), ros.listen("odom", Odometry)
    with ros.stream("cmd_vel", twist(vx=0.4, vy=0.4, wz=0.5)):
        for topic in (truth, odom):
            topic.wait(lambda message: velocity_of(message) == pytest.approx((0.4, 0, 0.5), abs=0.04))


def test_a_robot_with_no_encoders_gets_its_odometry_from_its_commands(ros):
    start_base(ros, **{"open_loop.enabled": True})
    truth, odom = ros.listen("sim/ground_truth", Odometry), ros.listen("odom", Odometry)
    assert pose_of(odom.last) == (0, 0, 0)
    with ros.stream("cmd_vel", twist(vx=0.5)):
        odom.wait(lambda message: pose_of(message)[0] > 0.3)
        truth.wait(lambda message: pose_of(message)[0] > 0.3)
