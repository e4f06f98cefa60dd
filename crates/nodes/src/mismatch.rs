//! Finds publishers that a subscription cannot hear. DDS keeps them apart without a word.

use mecanum_robot::health::{Health, Level};
use r2r::qos::ReliabilityPolicy;

use crate::Qos;

const TWIST: &str = "geometry_msgs/msg/Twist";
const TWIST_STAMPED: &str = "geometry_msgs/msg/TwistStamped";

/// What one subscription needs of its publishers.
pub(crate) struct Expectation {
    topic: String,
    full_name: String,
    message_type: String,
    qos: Qos,
}

impl Expectation {
    pub(crate) fn new<T>(topic: &str, full_name: String, qos: Qos) -> Self {
        // r2r's types end in `package::msg::Name`.
        let path: Vec<_> = std::any::type_name::<T>().split("::").collect();
        Self { topic: topic.to_owned(), full_name, message_type: path[path.len().saturating_sub(3)..].join("/"), qos }
    }

    /// An entry for `diagnostics`, if some publisher goes unheard.
    pub(crate) fn check(&self, ros: &r2r::Node) -> Option<Health> {
        let publishers = ros.get_publishers_info_by_topic(&self.full_name, false).ok()?;
        publishers.iter().find_map(|publisher| {
            let (node, topic, found) = (&publisher.node_name, &self.topic, &publisher.topic_type);
            if *found != self.message_type {
                let cure = match (found.as_str(), self.message_type.as_str()) {
                    (TWIST_STAMPED, TWIST) => "set stamped_cmd_vel: true",
                    (TWIST, TWIST_STAMPED) => "set stamped_cmd_vel: false",
                    _ => "change its type, or remap it",
                };
                let message = format!("{node} publishes {found} on {topic}, not {}; {cure}", self.message_type);
                return Some(Health::new(format_args!("type of {topic}"), Level::Error, message));
            }
            let is_too_weak = self.qos.for_subscriber().reliability == ReliabilityPolicy::Reliable
                && publisher.qos_profile.reliability == ReliabilityPolicy::BestEffort;
            is_too_weak.then(|| {
                let message = format!("{node} publishes {topic} best effort and is not heard; make it reliable");
                Health::new(format_args!("QoS of {topic}"), Level::Error, message)
            })
        })
    }
}
