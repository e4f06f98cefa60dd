//! The CAN frames that the host and the boards exchange.
