//! Nonlinear model predictive control.
