//! Log flags.
