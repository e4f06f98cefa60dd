//! TF. The topics are `tf` and `tf_static` in the node's namespace, as under Nav2, so that robots do not mix.

use std::time::Duration;

use mecanum_robot::model::Transform;
use r2r::geometry_msgs::msg::{Quaternion, Transform as TransformMessage, TransformStamped, Vector3};
use r2r::tf2_msgs::msg::TFMessage;

use crate::{Node, Publisher, Qos, Result, convert};

fn message(transform: Transform, stamp: Duration) -> TransformStamped {
    let [x, y, z, w] = transform.quaternion();
    let rotation = Quaternion { x, y, z, w };
    let [x, y, z] = transform.position;
    TransformStamped {
        header: convert::header(stamp, &transform.parent),
        child_frame_id: transform.child,
        transform: TransformMessage { translation: Vector3 { x, y, z }, rotation },
    }
}

/// Publishes transforms.
pub struct TransformPublisher(Publisher<TFMessage>);

impl TransformPublisher {
    /// Sends transforms that hold at `stamp`, in one message.
    pub fn publish(&self, stamp: Duration, transforms: impl IntoIterator<Item = Transform>) {
        let mut transforms = transforms.into_iter().map(|transform| message(transform, stamp)).peekable();
        if transforms.peek().is_some() {
            self.0.publish_if_heard(|| TFMessage { transforms: transforms.collect() });
        }
    }
}

impl<I: Send + 'static> Node<I> {
    /// A publisher of transforms that move.
    pub fn transform_publisher(&mut self) -> Result<TransformPublisher> {
        self.publisher("tf", Qos::Stream).map(TransformPublisher)
    }

    /// A publisher of transforms that hold for all time. Each message replaces this node's last one.
    pub fn static_transform_publisher(&mut self) -> Result<TransformPublisher> {
        self.publisher("tf_static", Qos::Latched).map(TransformPublisher)
    }
}
