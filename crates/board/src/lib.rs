//! What the driver boards and the main board do on each tick and frame.
