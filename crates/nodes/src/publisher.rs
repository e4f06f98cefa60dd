//! A publisher that cannot fail the loop.

use std::sync::Once;

use r2r::WrappedTypesupport;

use crate::{Error, Qos, Result};

/// Publishes one topic. Made by [`Node::publisher`](crate::Node::publisher), and part of the graph until the node ends,
/// even if it is dropped.
pub struct Publisher<T: WrappedTypesupport> {
    ros: r2r::Publisher<T>,
    topic: String,
    qos: Qos,
    failure: Once,
}

impl<T: WrappedTypesupport + 'static> Publisher<T> {
    pub(crate) fn new(node: &mut r2r::Node, topic: &str, qos: Qos) -> Result<Self> {
        let ros = node.create_publisher(topic, qos.for_publisher()).map_err(|why| Error::bad_name(topic, why))?;
        Ok(Self { ros, topic: topic.to_owned(), qos, failure: Once::new() })
    }

    /// Sends a message. A failure is printed once and otherwise counts as a lost message, which timeouts cover.
    pub fn publish(&self, message: &T) {
        if self.is_heard() {
            self.send(message);
        }
    }

    /// The same, but it does not even make a message that nobody would get.
    pub fn publish_if_heard(&self, message: impl FnOnce() -> T) {
        if self.is_heard() {
            self.send(&message());
        }
    }

    pub(crate) fn is_heard(&self) -> bool {
        self.qos == Qos::Latched || !matches!(self.ros.get_inter_process_subscription_count(), Ok(0))
    }

    fn send(&self, message: &T) {
        if let Err(error) = self.ros.publish(message) {
            self.failure.call_once(|| eprintln!("cannot publish {}: {error}", self.topic));
        }
    }
}
