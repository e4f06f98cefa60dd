//! The estimator.
