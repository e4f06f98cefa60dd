//! The navigator.
