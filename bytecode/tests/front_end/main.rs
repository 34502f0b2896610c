//! Tests of sources, the reader and the expander, through their public interface.

mod forms;
mod fuzz;
mod libraries;
mod limits;
mod macros;
mod reader;
mod sources;
mod support;
mod top_level;
