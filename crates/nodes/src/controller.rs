//! The node that every controller is: `trajectory` and `odometry/filtered` in, `cmd_vel` out.

use std::time::Duration;

use mecanum_robot::controller::{Controller, Kind, Order};
use mecanum_robot::messages::Estimate;
use r2r::geometry_msgs::msg::{Vector3, Vector3Stamped};
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_msgs::msg::{Bool, Header};

use crate::{Context, Error, Event, Node, Publisher, Qos, Result, convert};

/// A little over the period of the estimate, which then wakes the node anyway.
const TICK: Duration = Duration::from_millis(20);

/// What a controller listens to.
pub enum Input {
    /// From `odometry/filtered`.
    Estimate(Estimate),
    /// From `trajectory`, or why the message there cannot be used.
    Order(Result<Order, String>),
    /// From `trajectory/heartbeat`.
    Heartbeat(Duration),
    /// From `estop`.
    EmergencyStop,
}

/// Runs the controller of `kind` until the node is told to end.
pub fn run(mut node: Node<Input>, kind: Kind) -> Result {
    let mut controller = Controller::new(node.config(), kind).map_err(Error::bad_input)?;

    node.subscribe_estimates(Input::Estimate)?;
    // A long trajectory goes in many packets, so it needs the reliable subscription. That one cannot hear a
    // best-effort planner, hence the second. To be given the same trajectory twice does no harm.
    for qos in [Qos::Reliable, Qos::Stream] {
        node.subscribe_with("trajectory", qos, move |context, message| {
            let is_wanted = matches!(qos, Qos::Reliable) || !convert::is_supervised(&message);
            is_wanted.then(|| Input::Order(convert::order(&message, &context.config().robot)))
        })?;
    }
    node.subscribe("trajectory/heartbeat", Qos::Stream, |beat: Header| Input::Heartbeat(convert::time(&beat.stamp)))?;
    node.subscribe_with("estop", Qos::Reliable, |_, stop: Bool| stop.data.then_some(Input::EmergencyStop))?;
    let commands = node.command_publisher("cmd_vel")?;
    let reports = node.publisher("controller/status", Qos::Stream)?;
    let signals = Signals::new(&mut node, kind)?;

    node.run(TICK, move |context, event| {
        let now = context.now();
        match event {
            Event::Input(Input::Estimate(estimate)) => {
                if let Some(command) = controller.update(now, &estimate) {
                    commands.publish(now, command);
                    signals.publish(context, estimate.stamp, &controller);
                }
            }
            Event::Input(Input::Order(Ok(order))) => controller.follow(now, order),
            Event::Input(Input::Order(Err(why))) => {
                controller.abort(now, &format!("a trajectory was refused: {why}"));
                context.reject("trajectory", why);
            }
            Event::Input(Input::Heartbeat(trajectory)) => controller.heartbeat(now, trajectory),
            Event::Input(Input::EmergencyStop) => controller.abort(now, "emergency stop"),
            Event::Diagnose => context.report([controller.health(now)]),
            Event::Reconfigured => controller.reconfigure(context.config()),
            Event::Shutdown => controller.abort(now, "the controller was shut down"),
            Event::Tick => {}
        }
        if let Some(zero) = controller.tick(now) {
            commands.publish(now, zero);
        }
        while let Some(report) = controller.next_report() {
            reports.publish(&convert::report_message(&report));
        }
    })
}

impl<I: Send + 'static> Node<I> {
    /// Passes the newest estimate on `odometry/filtered` to the loop, if it is finite and in the world frame.
    pub fn subscribe_estimates(&mut self, input: impl Fn(Estimate) -> I + Send + 'static) -> Result {
        const TOPIC: &str = "odometry/filtered";
        self.subscribe_with(TOPIC, Qos::Newest, move |context, message: Odometry| {
            let estimate = convert::check_frame(&message.header, &context.config().robot)
                .and_then(|()| convert::estimate(&message).map_err(str::to_owned));
            estimate.inspect_err(|why| context.reject(TOPIC, why)).ok().map(&input)
        })
    }
}

/// The topics for tuning, which cost nothing while nobody listens.
struct Signals {
    reference: Publisher<Odometry>,
    error: Publisher<Vector3Stamped>,
    /// The prediction and the solve time, for a controller that has them.
    solver: Option<(Publisher<Path>, Publisher<Vector3Stamped>)>,
}

impl Signals {
    fn new(node: &mut Node<Input>, kind: Kind) -> Result<Self> {
        let mut solver = None;
        if kind == Kind::Nmpc {
            let prediction = node.publisher("controller/prediction", Qos::Stream)?;
            solver = Some((prediction, node.publisher("controller/solve_time", Qos::Stream)?));
        }
        let reference = node.publisher("controller/reference", Qos::Stream)?;
        Ok(Self { reference, error: node.publisher("controller/error", Qos::Stream)?, solver })
    }

    fn publish(&self, context: &Context, stamp: Duration, controller: &Controller) {
        let Some(tracking) = controller.tracking() else { return };
        let (world, base) = (context.config().robot.world_frame_name(), &context.config().robot.base_frame);
        let vector = |x, y, z| Vector3Stamped { header: convert::header(stamp, base), vector: Vector3 { x, y, z } };
        self.reference.publish_if_heard(|| {
            let (pose, twist) = (tracking.reference.pose, tracking.reference.twist());
            convert::odometry_message(&Estimate { stamp, pose, twist, ..Estimate::default() }, [0.0; 3], world, base)
        });
        self.error.publish_if_heard(|| vector(tracking.error.x, tracking.error.y, tracking.error.yaw));
        let follower = controller.follower();
        if let Some(((prediction, solve_time), solve)) = self.solver.as_ref().zip(follower.last_solve()) {
            prediction.publish_if_heard(|| convert::path_message(stamp, world, follower.prediction().iter().copied()));
            solve_time.publish_if_heard(|| vector(solve.time.as_secs_f64(), solve.iterations as f64, 0.0));
        }
    }
}
