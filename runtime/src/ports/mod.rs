//! Ports.

/// The files that a runtime has open.
#[derive(Default)]
pub(crate) struct Files {}

impl Files {
    /// Writes out what every open file has buffered.
    pub fn flush(&self) -> std::io::Result<()> {
        Ok(())
    }
}
