//! The legacy protocol.
