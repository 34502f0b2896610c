//! Opening a port on a file.

use sakiyomi_heap::Value;
use sakiyomi_heap::layout::TAG_BITS;

use super::port::{Device, Port};
use crate::base::files::Direction;
use crate::base::port_layout::Flags;
use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::Outcome;

impl Port {
    /// A new port on the file at `path`. It is old from the start, so that the table of files can
    /// refer to it without being a root.
    pub(super) fn open_file(
        cx: &mut Context,
        path: String,
        direction: Direction,
        flags: Flags,
        buffer: Value,
    ) -> Outcome {
        cx.turn(Reason::Effect)?;
        free_descriptors(cx)?;
        let handle = cx.files().open(path, direction)?;
        let spool = cx.files().spool_address(handle) >> TAG_BITS;
        let port = cx
            .heap_mut()
            .in_old_space(|heap| Port::allocate(heap, flags, Device::File(handle), buffer, spool..0));
        cx.files().attach(handle, port);
        Ok(port)
    }
}

/// If descriptors are short, collects once and closes the files of unreachable ports.
///
/// Closing writes out a file's buffer, which the program could notice. So it happens only here, with
/// nothing running ahead, and not whenever a collection happens to come.
fn free_descriptors(cx: &mut Context) -> Result<(), Signal> {
    let collections = cx.heap().heap().collections();
    if cx.files().close_unreachable_if_collected(collections) || !cx.files().is_short() {
        return Ok(());
    }
    let collection = cx.collection_alone()?;
    cx.files().await_collection(collections);
    Err(collection)
}
