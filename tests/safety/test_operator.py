"""Who is in control, and what `diagnostics` says when the robot stands still."""

import time

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rig import MOVING, PARAMETERS, Rig, joy, speed
from sensor_msgs.msg import Joy
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from harness import twist, wait_for

CIRCLE, SHARE = 1, 4


def says(ros, name, words):
    ros.diagnosis(lambda status: status.name == f"cmd_mux: {name}" and words in status.message)


def why(ros, words):
    says(ros, "why is it not moving?", words)


def test_a_goal_drives_with_no_pad_and_a_touch_of_the_stick_ends_it_for_good(ros):
    ros.bringup(teleop=True, controller="pid", parameters=PARAMETERS)
    rig = Rig(ros)
    rig.wait_until_ready()
    rig.drive("mission", MOVING)
    says(ros, "control", "auto is in control")
    since = len(rig.status.messages)
    rig.pad.message = joy(forward=-1)
    rig.status.wait(lambda status: status.data == "cancelled", since=since)
    says(ros, "control", "manual is in control")
    rig.pad.message = joy()
    rig.assert_stays_still(time.time())
    rig.drive("mission", MOVING)


def test_a_keyboard_drives_past_the_idle_mux_with_a_longer_timeout(ros):
    """teleop_twist_keyboard sends one message for each key, and a held key first repeats after about half a second."""
    ros.bringup(teleop=True, navigation=False, parameters={"command_timeout": 0.7})
    rig = Rig(ros)
    rig.state.wait(lambda state: state.data == "idle")
    commands = ros.listen("cmd_vel", Twist)
    with ros.stream("cmd_vel", twist(vx=0.5), rate=2, subscribers=2):
        why(ros, "it is moving: another node publishes cmd_vel")
        assert min(map(speed, rig.watch(1.2)[-60:])) > MOVING
    rig.setpoints.wait(lambda setpoints: speed(setpoints) == 0)
    assert all(command == twist(vx=0.5) for command in commands.messages)


def test_the_emergency_stop_outlives_a_restart_of_every_node_that_knows_it(ros):
    ros.bringup(navigation=False)
    rig = Rig(ros)
    rig.send("estop", Bool(data=True), subscribers=2)
    rig.state.wait(lambda state: state.data == "emergency stop")
    rig.watch(0.2)
    for node in ("cmd_mux", "can_bridge"):
        ros[node].kill()
    for node in ("cmd_mux", "can_bridge"):
        ros[node].restart()
    rig.commands.message = twist(vx=1)
    why(ros, "call the reset service")
    assert max(map(speed, rig.watch(0.5))) == 0
    ros.call("reset", Trigger)
    rig.drive("cmd_vel", MOVING)


def test_diagnostics_name_the_first_broken_link(ros):
    ros.bringup(teleop=True, controller="pid", parameters=PARAMETERS)
    rig = Rig(ros)
    why(ros, "no command")
    why(ros, "no gamepad")

    wrong_type = ros.node.create_publisher(TwistStamped, "cmd_vel/auto", 1)
    why(ros, "TwistStamped")
    ros.node.destroy_publisher(wrong_type)

    ros["ekf_fusion"].kill()
    why(ros, "pose")

    rig.send("sim/fault", String(data="silence rear"))
    why(ros, "rear driver")
    ros["sim_robot"].kill()
    why(ros, "CAN interface")
    ros["can_bridge"].kill()
    why(ros, "can_bridge is silent")

    rig.pad.message = joy()
    ros.diagnosis(lambda status: status.name == "ps4_teleop: gamepad" and "manual mode" in status.message)
    rig.pad.message = joy(buttons=[CIRCLE])
    why(ros, "the emergency stop was pressed on the gamepad")


def test_the_gamepad_listens_to_the_heading_only_while_it_drives_field_relative(ros):
    ros.start("ps4_teleop", parameters=PARAMETERS)
    commands, heard, heading = ros.listen("cmd_vel", Twist), ros.listen("joy", Joy), Odometry()
    heading.pose.pose.orientation.z = heading.pose.pose.orientation.w = 0.5**0.5
    pad = [joy()]

    def toggle_until(subscribers):
        for buttons in ([], [SHARE]):
            pad[0] = joy(buttons=buttons)
            sent = len(heard.messages)
            wait_for(lambda sent=sent: len(heard.messages) > sent + 25, "half a second of the pad")
        wait_for(lambda: ros.node.count_subscribers("odometry/filtered") == subscribers, "the subscription")

    headings = ros.publisher("odometry/filtered", Odometry, subscribers=0)
    ros.node.create_timer(0.02, lambda: headings.publish(heading))
    with ros.stream("joy", lambda: pad[0], rate=50):
        ros.diagnosis(lambda status: status.name == "ps4_teleop: gamepad" and "manual mode" in status.message)
        assert ros.node.count_subscribers("odometry/filtered") == 0
        toggle_until(1)
        ros.diagnosis(
            lambda status: (
                ("field-relative", "true") in {(v.key, v.value) for v in status.values} and status.level == b"\0"
            )
        )
        pad[0] = joy(forward=1, drive=True)
        commands.wait(lambda command: command.linear.y < -0.5 and abs(command.linear.x) < 0.01)
        toggle_until(0)
