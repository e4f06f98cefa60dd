//! The shell around the host's logic that makes it a ROS 2 node.
//!
//! Each entry of `src/bin` is one node, and reads as parameters, topics, loop; `mecanum_odometry` is the model. It
//! gets a [`Node`] with its configuration loaded, declares its topics, and gives [`Node::run`] one closure that is
//! called with each [`Event`].

mod arguments;
pub mod can;
mod clock;
mod command;
mod context;
pub mod controller;
pub mod convert;
mod diagnostics;
mod error;
mod event_loop;
mod mismatch;
mod node;
mod notes;
mod parameters;
mod publisher;
mod qos;
mod start;
mod transforms;

pub use command::CommandPublisher;
pub use context::Context;
pub use error::{Error, Result};
pub use event_loop::{Event, Inputs};
pub use node::Node;
pub use notes::Notes;
pub use publisher::Publisher;
pub use qos::Qos;
pub use start::main;
pub use transforms::TransformPublisher;
