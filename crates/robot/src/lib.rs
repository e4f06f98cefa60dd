//! The configuration and the host's logic.
