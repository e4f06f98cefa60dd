//! TF. The topics are `tf` and `tf_static` in the node's namespace, as under Nav2, so that robots do not mix.

use std::time::Duration;

use mecanum_core::geometry::Pose;
use r2r::geometry_msgs::msg::{Quaternion, Transform as TransformMessage, TransformStamped, Vector3};
use r2r::tf2_msgs::msg::TFMessage;

use crate::{Node, Publisher, Qos, Result, convert};

/// Where the frame `child` stands in the frame `parent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Transform {
    /// The outer frame.
    pub parent: String,
    /// The frame that is placed.
    pub child: String,
    /// x, y and z, in metres.
    pub position: [f64; 3],
    /// Roll, pitch and yaw about the parent's axes, in that order.
    pub rotation: [f64; 3],
}

impl Transform {
    /// A transform in the plane.
    pub fn planar(parent: &str, child: &str, pose: Pose) -> Self {
        let (parent, child) = (parent.to_owned(), child.to_owned());
        Self { parent, child, position: [pose.x, pose.y, 0.0], rotation: [0.0, 0.0, pose.yaw] }
    }

    fn message(self, stamp: Duration) -> TransformStamped {
        let [x, y, z] = self.position;
        let [(sin_r, cos_r), (sin_p, cos_p), (sin_y, cos_y)] = self.rotation.map(|angle| (angle / 2.0).sin_cos());
        let rotation = Quaternion {
            x: sin_r * cos_p * cos_y - cos_r * sin_p * sin_y,
            y: cos_r * sin_p * cos_y + sin_r * cos_p * sin_y,
            z: cos_r * cos_p * sin_y - sin_r * sin_p * cos_y,
            w: cos_r * cos_p * cos_y + sin_r * sin_p * sin_y,
        };
        TransformStamped {
            header: convert::header(stamp, &self.parent),
            child_frame_id: self.child,
            transform: TransformMessage { translation: Vector3 { x, y, z }, rotation },
        }
    }
}

/// Publishes transforms.
pub struct TransformPublisher(Publisher<TFMessage>);

impl TransformPublisher {
    /// Sends transforms that hold at `stamp`, in one message.
    pub fn publish(&self, stamp: Duration, transforms: impl IntoIterator<Item = Transform>) {
        let mut transforms = transforms.into_iter().map(|transform| transform.message(stamp)).peekable();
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
