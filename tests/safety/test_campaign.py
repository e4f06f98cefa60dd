"""Breaks each link of the chain of command in turn, with real processes, while the robot drives at speed."""

import math
import signal
import time

import pytest
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import TwistStamped
from rig import AT_SPEED, ATTEMPTS, MOVING, OUTAGE, PARAMETERS, Rig, joy, speed
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from harness import open_graph, pose_of, seconds, stamp, twist

MAX_WHEEL_SPEED = 35.0
FLOOD_HZ = 5000
R1 = 10


@pytest.fixture(scope="class")
def rig(tmp_path_factory, request):
    """One robot for all of a class's tests, which so also show that it works after each fault."""
    with open_graph(tmp_path_factory.mktemp("campaign")) as graph:
        is_stamped = request.cls.command is not twist
        graph.bringup(teleop=True, parameters={**PARAMETERS, "stamped_cmd_vel": is_stamped})
        rig = Rig(graph, command=request.cls.command)
        rig.wait_until_ready()
        yield rig


def outage(node, how):
    """The two functions that break a node and mend it."""
    if how == "killed":
        return node.kill, node.restart
    return lambda: node.signal(signal.SIGSTOP), lambda: node.signal(signal.SIGCONT)


def command_fault(rig, message):
    """The two functions that turn the stream on cmd_vel into `message`, and end it."""
    return lambda: setattr(rig.commands, "message", message), lambda: setattr(rig.commands, "message", None)


def stamped(vx=0.0, offset=0.0):
    message = TwistStamped(twist=twist(vx=vx))
    message.header.stamp = stamp(time.time() + offset)
    return message


class TestFaults:
    command = staticmethod(twist)

    @pytest.mark.parametrize("how", ["killed", "frozen"])
    @pytest.mark.parametrize(
        ("node", "way", "guard"),
        [
            ("can_bridge", "mission", "the boards: no setpoint"),
            ("cmd_mux", "mission", "`can_bridge`: no command"),
            ("nmpc_controller", "mission", "`can_bridge` and `cmd_mux`: no command"),
            ("navigator", "mission", "the controller: no heartbeat"),
            ("ekf_fusion", "mission", "the controller: no pose"),
            ("ps4_teleop", "gamepad", "`can_bridge` and `cmd_mux`: no command"),
            ("cmd_mux", "gamepad", "`can_bridge`: no command"),
        ],
        ids=lambda word: word if " " not in word else "",
    )
    def test_a_node_of_the_chain_fails(self, rig, record, node, way, guard, how):
        record(f"`{node}` {how}, in a {way} drive", guard, rig.trial(way, *outage(rig.graph[node], how)))

    @pytest.mark.parametrize("how", ["killed", "frozen"])
    def test_a_mission_in_auto_mode_ends_with_the_gamepads_node(self, rig, record, how):
        inject, clear = outage(rig.graph["ps4_teleop"], how)
        supervised = KeyValue(key="a gamepad supervises missions", value="true")
        for _ in range(ATTEMPTS):
            rig.pad.message = lambda: joy(buttons=[R1] if time.time() % 0.2 < 0.1 else [])
            rig.graph.diagnosis(lambda status: supervised in status.values)
            rig.drive("mission")
            stop, status, cleared = rig.time_to_stop(inject), rig.status.last.data, time.time()
            rig.pad.message = joy()
            clear()
            if stop is not None:
                break
        assert stop < OUTAGE and status == "failed: ps4_teleop fell silent in auto mode"
        rig.assert_stays_still(cleared)
        record(f"`ps4_teleop` {how}, in auto mode", "`cmd_mux` ends the mission: no operator", stop)

    @pytest.mark.parametrize("how", ["killed", "frozen"])
    def test_odometry_is_no_link_of_the_chain(self, rig, record, how):
        began, (inject, clear) = time.time(), outage(rig.graph["mecanum_odometry"], how)
        rig.drive("cmd_vel")
        inject()
        assert max(map(speed, rig.watch(OUTAGE)[-20:])) >= AT_SPEED
        rig.halt()
        clear()
        for _ in range(20):
            rig.odometry["odom"].wait()
        rig.assert_no_jump(began)
        record(f"`mecanum_odometry` {how}", "nothing: it is no link of the chain", None)

    @pytest.mark.parametrize(
        ("fault", "name", "guard"),
        [
            ("cut bus", "Bus cut", "the boards: no setpoint"),
            ("silence front", "Front driver silent", "its own timeout; `can_bridge` stops the rear"),
            ("silence rear", "Rear driver silent", "its own timeout; `can_bridge` stops the front"),
            ("reboot front", "Front driver reboots", "it starts at rest; `can_bridge` stops the rear"),
            ("reboot rear", "Rear driver reboots", "it starts at rest; `can_bridge` stops the front"),
        ],
        ids=lambda word: word if word.islower() and len(word) < 14 else "",
    )
    def test_the_bus_or_a_driver_fails(self, rig, record, fault, name, guard):
        inject, clear = (lambda text=text: rig.send("sim/fault", String(data=text)) for text in (fault, "clear"))
        record(name, guard, rig.trial("mission", inject, clear, lasting=not fault.startswith("reboot")))

    def test_a_reboot_of_the_main_board_moves_no_pose(self, rig, record):
        began = time.time()
        rig.drive("mission")
        rig.send("sim/fault", String(data="reboot main"))
        rig.watch(OUTAGE)
        rig.halt()
        rig.assert_no_jump(began)
        record("Main board reboots", "nothing: the filter goes on with the wheels", None)

    def test_the_pad_falls_silent_with_the_stick_held(self, rig, record):
        held = []

        def inject():
            held.append(rig.pad.message)
            rig.pad.message = None

        stop = rig.trial("gamepad", inject, lambda: setattr(rig.pad, "message", held.pop()))
        record("`joy` falls silent, stick held", "`ps4_teleop`, `cmd_mux` and `can_bridge`: no input", stop)

    @pytest.mark.parametrize("way", ["mission", "gamepad"])
    def test_the_emergency_stop(self, rig, record, way):
        def reset():
            rig.send("estop", Bool(data=False))
            assert all(speed(setpoints) == 0 for setpoints in rig.watch(0.2))
            assert rig.state.last.data == "emergency stop"
            assert rig.graph.call("reset", Trigger).success

        stop = rig.trial(way, lambda: rig.send("estop", Bool(data=True), subscribers=2), reset)
        record(f"Emergency stop, in a {way} drive", "`can_bridge` and the boards latch it", stop)

    @pytest.mark.parametrize(
        ("name", "guard", "message"),
        [
            ("falls silent", "`can_bridge`: no command", None),
            ("is NaN", "`can_bridge`: takes it as zero", twist(vx=2, vy=math.nan)),
            ("is infinite", "`can_bridge`: takes it as zero", twist(vx=2, wz=math.inf)),
        ],
        ids=["silent", "nan", "infinite"],
    )
    def test_cmd_vel_goes_bad(self, rig, record, name, guard, message):
        record(f"`cmd_vel` {name}", guard, rig.trial("cmd_vel", *command_fault(rig, message)))

    def test_a_huge_command_keeps_to_the_limits(self, rig, record):
        began = time.time()
        rig.drive("cmd_vel")
        for huge in (twist(vx=1e6), twist(vx=1e300, vy=-1e300, wz=1e300)):
            rig.commands.message = huge
            assert all(speed(setpoints) <= MAX_WHEEL_SPEED + 0.01 for setpoints in rig.watch(0.5))
        rig.halt()
        rig.assert_no_jump(began)
        record("`cmd_vel` is huge", "nothing: it is scaled to the limits", None)

    def test_a_flood_leaves_no_backlog(self, rig, record):
        """The fault is the flood's end: a queue of old commands would keep the robot going."""
        rig.drive("cmd_vel")
        rig.commands.message, message = None, twist(vx=2)
        start, count, stop = time.monotonic(), 0, None
        while stop is None:
            assert time.monotonic() < start + 30, "the robot did not drive during the flood"
            burst, count = time.monotonic(), 0
            while (elapsed := time.monotonic() - burst) < 1:
                if count < elapsed * FLOOD_HZ:
                    rig.commands.publisher.publish(message)
                    count += 1
                else:
                    time.sleep(0.001)
            stop = rig.time_to_stop(lambda: None)
        assert stop < 0.25
        record(f"`cmd_vel` flooded at {count / 1000:.1f} kHz, then silent", "`can_bridge`: no command", stop)

    @pytest.mark.parametrize("offset", [3600, -3600], ids=["forward", "back"])
    def test_a_sensor_stamp_that_jumps_moves_no_pose(self, rig, record, offset):
        topics = {"imu/data": Imu, "wheel_speeds": JointState}
        heard = {topic: rig.graph.listen(topic, kind) for topic, kind in topics.items()}
        began = time.time()
        rig.drive("mission")
        for topic in topics:
            rig.graph.publisher(topic, topics[topic])
            message = heard[topic].wait()
            message.header.stamp = stamp(seconds(message) + offset)
            rig.send(topic, message)
        rig.watch(0.3)
        rig.halt()
        rig.drive("mission", MOVING)
        rig.halt()
        rig.assert_no_jump(began)
        assert abs(seconds(rig.odometry["odometry/filtered"].wait()) - time.time()) < 60
        assert all(map(math.isfinite, pose_of(rig.odometry["odometry/filtered"].last)))
        record(f"One sensor stamp is off by {offset:+} s", "nothing: the filter passes over it", None)


class TestStampedCommands:
    command = staticmethod(stamped)

    @pytest.mark.parametrize(
        ("name", "offset"), [("stale, 1 s old", -1), ("an hour back", -3600), ("an hour ahead", 3600)]
    )
    def test_a_command_with_a_wrong_stamp_stops_the_robot(self, rig, record, name, offset):
        stop = rig.trial("cmd_vel", *command_fault(rig, lambda: stamped(vx=2, offset=offset)))
        record(f"`cmd_vel` stamps are {name}", "`can_bridge`: takes it as zero", stop)


def test_the_simulator_itself_fails(ros, record):
    """To the host, that is every board at once. No board is left to be told, so the bridge's setpoints are watched."""
    ros.bringup(controller="pid")
    rig = Rig(ros, setpoints="wheel_commands")
    rig.wait_until_ready()
    for how in ("frozen", "killed"):
        record(f"`sim_robot` {how}", "`can_bridge`: no driver", rig.trial("mission", *outage(ros["sim_robot"], how)))
