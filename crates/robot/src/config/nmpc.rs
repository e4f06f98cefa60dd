//! Parameters.

use super::{Config, parameters};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NmpcConfig {}

parameters! {}

pub(super) fn check(_config: &Config) -> Result<(), String> {
    Ok(())
}
