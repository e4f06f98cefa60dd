//! `goal_pose` and `mission` in; `trajectory` and `mission/status` out.

use std::process::ExitCode;
use std::time::Duration;

use mecanum_nodes::{Error, Event, Node, Qos, Result, convert};
use mecanum_robot::controller::{Order, Report};
use mecanum_robot::interlock::Autonomy;
use mecanum_robot::messages::Estimate;
use mecanum_robot::navigator::{Navigator, Output};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::{Bool, String as Text};

/// A little over the period of the estimate, which then wakes the node anyway.
const TICK: Duration = Duration::from_millis(20);

enum Input {
    Goal(PoseStamped),
    Mission(String),
    Estimate(Estimate),
    Report(Report),
    Autonomy(Autonomy),
    EmergencyStop,
}

fn main() -> ExitCode {
    mecanum_nodes::main("navigator", run)
}

fn run(mut node: Node<Input>) -> Result {
    let mut navigator = Navigator::new(node.config()).map_err(Error::bad_input)?;
    let world = node.config().robot.world_frame_name().to_owned();

    node.subscribe("goal_pose", Qos::Reliable, Input::Goal)?;
    node.subscribe("mission", Qos::Reliable, |name: Text| Input::Mission(name.data))?;
    node.subscribe_estimates(Input::Estimate)?;
    node.subscribe_with("controller/status", Qos::Stream, |_, status| convert::report(&status).map(Input::Report))?;
    node.subscribe("cmd_mux/autonomy", Qos::Reliable, |text: Text| Input::Autonomy(text.data.as_str().into()))?;
    node.subscribe_with("estop", Qos::Reliable, |_, stop: Bool| stop.data.then_some(Input::EmergencyStop))?;
    let orders = node.publisher("trajectory", Qos::Reliable)?;
    let heartbeats = node.publisher("trajectory/heartbeat", Qos::Stream)?;
    let statuses = node.publisher("mission/status", Qos::Latched)?;
    let plans = node.publisher("plan", Qos::Latched)?;
    node.publisher("field", Qos::Latched)?.publish(&convert::field_message(navigator.field(), &world));
    statuses.publish(&convert::text_message(navigator.status()));

    node.run(TICK, move |context, event| {
        let called = context.now();
        match event {
            Event::Input(Input::Goal(goal)) => match convert::check_frame(&goal.header, &context.config().robot) {
                Ok(()) => navigator.goal(called, convert::pose(&goal.pose)),
                Err(why) => navigator.refuse(called, format!("the goal was refused: {why}")),
            },
            Event::Input(Input::Mission(name)) => navigator.start(called, &name),
            Event::Input(Input::Estimate(estimate)) => navigator.update(called, &estimate),
            Event::Input(Input::Report(report)) => navigator.report(called, report),
            Event::Input(Input::Autonomy(autonomy)) => navigator.autonomy(called, &autonomy),
            Event::Input(Input::EmergencyStop) => navigator.abort(called, "emergency stop"),
            Event::Diagnose => context.report([navigator.health(called)]),
            Event::Reconfigured => navigator.reconfigure(context.config()),
            Event::Shutdown => navigator.shut_down(called),
            Event::Tick => {}
        }
        let now = context.now();
        navigator.returned(called, now);
        navigator.tick(now);
        while let Some(output) = navigator.next_output() {
            match output {
                Output::Trajectory(order) => {
                    orders.publish(&convert::order_message(&order, &world));
                    let samples =
                        if let Order::Follow { trajectory, .. } = &order { trajectory.samples() } else { &[] };
                    plans.publish(&convert::path_message(now, &world, samples.iter().map(|sample| sample.pose)));
                }
                Output::Heartbeat(start) => heartbeats.publish(&convert::header(start, "")),
                Output::Status(status) => {
                    statuses.publish(&convert::text_message(&status));
                    context.log(status);
                }
            }
        }
    })
}
