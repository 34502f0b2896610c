//! What every other floor uses, and that knows nothing of code or tasks.

pub(crate) mod clock;
pub(crate) mod console;
pub(crate) mod decoder;
pub(crate) mod files;
pub(crate) mod host;
pub(crate) mod location;
pub(crate) mod memory;
pub(crate) mod meter;
pub(crate) mod model;
pub(crate) mod port_layout;
pub(crate) mod signal;
pub(crate) mod spool;
pub(crate) mod stats;
