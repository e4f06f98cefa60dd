//! Why a tool gave no result.

/// A job that ran and failed. The message says why, and what to do instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TuningError(String);

impl TuningError {
    /// A failure with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

/// Fails with `message` unless `condition` holds. Write the condition so that NaN makes it false.
pub(crate) fn ensure(condition: bool, message: impl Into<String>) -> Result<(), TuningError> {
    if condition { Ok(()) } else { Err(TuningError::new(message)) }
}
