//! Velocity commands, as Twist or as TwistStamped.

use std::time::Duration;

use mecanum_core::geometry::Twist;
use r2r::geometry_msgs::msg::{Twist as TwistMessage, TwistStamped};

use crate::{Node, Publisher, Qos, Result, convert};

/// Publishes `cmd_vel` in the type that `stamped_cmd_vel` selects.
pub struct CommandPublisher(Kind);

enum Kind {
    Plain(Publisher<TwistMessage>),
    Stamped { publisher: Publisher<TwistStamped>, frame: String },
}

impl CommandPublisher {
    /// Sends a command.
    pub fn publish(&self, now: Duration, command: Twist) {
        let twist = convert::twist_message(command);
        match &self.0 {
            Kind::Plain(publisher) => publisher.publish(&twist),
            Kind::Stamped { publisher, frame } => {
                publisher.publish(&TwistStamped { header: convert::header(now, frame), twist });
            }
        }
    }

    /// Whether anything subscribes to it.
    pub fn is_heard(&self) -> bool {
        match &self.0 {
            Kind::Plain(publisher) => publisher.is_heard(),
            Kind::Stamped { publisher, .. } => publisher.is_heard(),
        }
    }
}

impl<I: Send + 'static> Node<I> {
    /// A publisher of velocity commands.
    pub fn command_publisher(&mut self, topic: &str) -> Result<CommandPublisher> {
        Ok(CommandPublisher(if self.config().base.stamped_cmd_vel {
            let frame = self.config().robot.base_frame.clone();
            Kind::Stamped { publisher: self.publisher(topic, Qos::Newest)?, frame }
        } else {
            Kind::Plain(self.publisher(topic, Qos::Newest)?)
        }))
    }

    /// Passes the newest velocity command on `topic` to the loop.
    ///
    /// A command whose stamp is too far from now arrives as zero. A stamp of 0 means that the sender set none.
    pub fn subscribe_commands(&mut self, topic: &str, input: impl Fn(Twist) -> I + Send + 'static) -> Result {
        if !self.config().base.stamped_cmd_vel {
            return self.subscribe(topic, Qos::Newest, move |message| input(convert::twist(&message)));
        }
        let name = topic.to_owned();
        self.subscribe_with(topic, Qos::Newest, move |context, message: TwistStamped| {
            let offset = convert::time(&message.header.stamp).abs_diff(context.now());
            if message.header.stamp == Default::default() || offset <= context.config().base.command_timeout {
                return Some(input(convert::twist(&message.twist)));
            }
            let seconds = offset.as_secs_f64();
            context.reject(&name, format_args!("the stamp is {seconds:.2} s off; check the clocks and use_sim_time"));
            Some(input(Twist::default()))
        })
    }
}
