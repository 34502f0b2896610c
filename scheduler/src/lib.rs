//! The scheduler and synchronisation protocols of Sakiyomi. There is no Scheme in this crate.

mod doorbell;
pub mod promise;
pub mod stamp;
mod sync;

pub use doorbell::{Doorbell, News};
