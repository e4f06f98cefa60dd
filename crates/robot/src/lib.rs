//! The configuration and the host's logic.

pub mod interlock;
