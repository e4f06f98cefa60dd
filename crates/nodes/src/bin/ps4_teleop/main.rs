//! Drives by gamepad: one on this computer, or one on the `joy` topic.

mod gamepads;
mod link;
mod mapping;

use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use mecanum_nodes::{Event, Node, Publisher, Qos, Result, convert};
use mecanum_robot::config::operator::PadSource;
use mecanum_robot::interlock::DriveState;
use mecanum_robot::teleop::{Output, Pad, Teleop};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{Joy, JoyFeedback};
use r2r::std_msgs::msg::{Bool, String as Text};

use crate::gamepads::{Gamepads, Report};

const TICK: Duration = Duration::from_millis(20);
/// `TYPE_RUMBLE` of `sensor_msgs/JoyFeedback`.
const RUMBLE: u8 = 1;

enum Input {
    Pad(Report),
    Heading(f64),
    DriveState(DriveState),
}

/// Where the pad is.
enum Source {
    Here { gamepads: Gamepads, joy: Publisher<Joy> },
    Topic { feedback: Publisher<JoyFeedback> },
}

impl Source {
    fn open(node: &mut Node<Input>) -> Result<Self> {
        if node.config().operator.source == PadSource::Gamepad {
            let inputs = node.inputs();
            let gamepads = Gamepads::spawn(move |report| _ = inputs.send(Input::Pad(report)));
            return Ok(Self::Here { gamepads, joy: node.publisher("joy", Qos::Stream)? });
        }
        node.subscribe("joy", Qos::Stream, |joy: Joy| {
            Input::Pad(Pad::from_joy(&joy.axes, &joy.buttons).map_or_else(Report::Lost, Report::Pad))
        })?;
        Ok(Self::Topic { feedback: node.publisher("joy/set_feedback", Qos::Stream)? })
    }

    fn show(&self, now: Duration, pad: &Pad) {
        if let Self::Here { joy, .. } = self {
            joy.publish_if_heard(|| {
                let (axes, buttons) = pad.to_joy();
                Joy { header: convert::header(now, "joy"), axes, buttons }
            });
        }
    }

    fn rumble(&self) {
        match self {
            Self::Here { gamepads, .. } => gamepads.rumble(),
            Self::Topic { feedback } => feedback.publish(&JoyFeedback { type_: RUMBLE, id: 0, intensity: 1.0 }),
        }
    }
}

fn main() -> ExitCode {
    mecanum_nodes::main("ps4_teleop", run)
}

fn run(mut node: Node<Input>) -> Result {
    let mut teleop = Teleop::new(node.config());
    let mut link = None;

    let source = Source::open(&mut node)?;
    node.subscribe("drive/state", Qos::Reliable, |text: Text| Input::DriveState(text.data.as_str().into()))?;
    let needs_heading = node.subscribe_on_demand("odometry/filtered", Qos::Newest, |odometry: Odometry| {
        Input::Heading(convert::yaw(&odometry.pose.pose.orientation))
    });
    let commands = node.command_publisher("cmd_vel")?;
    let missions = node.publisher("mission", Qos::Reliable)?;
    let emergency_stop = node.publisher("estop", Qos::Reliable)?;
    let auto_mode = node.publisher("teleop/auto", Qos::Reliable)?;

    node.run(TICK, move |context, event| {
        let now = context.now();
        match event {
            Event::Input(Input::Pad(Report::Pad(pad))) => {
                teleop.pad(now, &pad);
                source.show(now, &pad);
            }
            Event::Input(Input::Pad(Report::Lost(why))) => {
                teleop.lose_pad(&why);
                link = None;
            }
            Event::Input(Input::Pad(Report::OutOfRange)) => teleop.stop(),
            Event::Shutdown => teleop.lose_pad("ps4_teleop was shut down"),
            Event::Input(Input::Pad(Report::Link(health))) => link = Some(health),
            Event::Input(Input::Heading(yaw)) => teleop.heading(now, yaw),
            Event::Input(Input::DriveState(state)) => teleop.drive_state(now, &state),
            Event::Tick => teleop.tick(now),
            Event::Diagnose => {
                teleop.set_heard(commands.is_heard());
                context.report([teleop.health(now)].into_iter().chain(link.clone()));
            }
            Event::Reconfigured => teleop.reconfigure(context.config()),
        }
        needs_heading.store(teleop.is_field_relative(), Ordering::Relaxed);
        while let Some(output) = teleop.next_output() {
            match output {
                Output::Command(twist) => commands.publish(now, twist),
                Output::Mission(name) => missions.publish(&convert::text_message(name)),
                Output::EmergencyStop => emergency_stop.publish(&Bool { data: true }),
                Output::AutoMode(data) => auto_mode.publish(&Bool { data }),
                Output::Rumble => source.rumble(),
            }
        }
    })
}
