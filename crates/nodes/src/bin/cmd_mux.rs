//! Chooses who drives, and answers "why is it not moving?".

use std::process::ExitCode;
use std::time::Duration;

use mecanum_core::geometry::Twist;
use mecanum_nodes::{Event, Node, Qos, Result, convert};
use mecanum_robot::interlock::DriveState;
use mecanum_robot::mux::{Mux, Output, Source};
use mecanum_robot::why::Why;
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::std_msgs::msg::{Bool, String as Text};

/// A little over the period of 100 Hz commands, which then wake the node anyway.
const TICK: Duration = Duration::from_millis(20);

enum Input {
    Command(Source, Twist),
    EmergencyStop,
    DriveState(DriveState),
    AutoMode(bool),
    Diagnostics(DiagnosticArray),
}

fn main() -> ExitCode {
    mecanum_nodes::main("cmd_mux", run)
}

fn run(mut node: Node<Input>) -> Result {
    let mut mux = Mux::new(node.config());
    let mut why = Why::default();

    node.subscribe_with("estop", Qos::Reliable, |_, stop: Bool| stop.data.then_some(Input::EmergencyStop))?;
    node.subscribe("drive/state", Qos::Reliable, |text: Text| Input::DriveState(text.data.as_str().into()))?;
    node.subscribe("teleop/auto", Qos::Reliable, |mode: Bool| Input::AutoMode(mode.data))?;
    node.subscribe_commands("cmd_vel/manual", |twist| Input::Command(Source::Manual, twist))?;
    node.subscribe_commands("cmd_vel/auto", |twist| Input::Command(Source::Auto, twist))?;
    node.subscribe("diagnostics", Qos::Stream, Input::Diagnostics)?;
    let commands = node.command_publisher("cmd_vel")?;
    let autonomy = node.publisher("cmd_mux/autonomy", Qos::Reliable)?;
    let emergency_stop = node.publisher("estop", Qos::Reliable)?;

    node.run(TICK, move |context, event| {
        let now = context.now();
        match event {
            Event::Input(Input::Command(source, twist)) => mux.command(now, source, twist),
            Event::Input(Input::EmergencyStop) => mux.emergency_stop(now),
            Event::Input(Input::DriveState(state)) => mux.drive_state(now, &state),
            Event::Input(Input::AutoMode(is_auto)) => mux.auto_mode(now, is_auto),
            Event::Input(Input::Diagnostics(array)) => {
                array.status.into_iter().for_each(|status| why.hear(now, convert::health(status)));
            }
            Event::Tick => mux.tick(now),
            Event::Diagnose => context.report([why.health(now, &mux), mux.health(now)]),
            Event::Reconfigured => mux.reconfigure(context.config()),
            Event::Shutdown => mux.stop(),
        }
        while let Some(output) = mux.next_output() {
            match output {
                Output::Command(twist) => commands.publish(now, twist),
                Output::Autonomy(state) => autonomy.publish(&convert::text_message(state)),
                Output::EmergencyStop => emergency_stop.publish(&Bool { data: true }),
            }
        }
    })
}
