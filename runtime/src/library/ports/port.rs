//! The object behind a port.

use std::ops::Range;

use sakiyomi_heap::{Kind, Mutator, Reading, Value, Writing};

use crate::base::console::Stream;
use crate::base::decoder::Decoded;
use crate::base::files::Handle;
use crate::base::port_layout::{Flags, Slot};
use crate::base::signal::{Reason, Signal};
use crate::library::primitives::arguments::argument;
use crate::vm::context::Context;
use crate::vm::primitive::Argument;

/// Where a port's data comes from or goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Device {
    Memory,
    StandardInput,
    Console(Stream),
    File(Handle),
}

impl Device {
    /// A device's code is its place here. Files follow.
    const FIXED: [Device; 4] = [
        Device::Memory,
        Device::StandardInput,
        Device::Console(Stream::Output),
        Device::Console(Stream::Error),
    ];

    fn code(self) -> usize {
        match self {
            Device::File(Handle(index)) => Self::FIXED.len() + index,
            _ => Self::FIXED.iter().take_while(|&&device| device != self).count(),
        }
    }

    #[inline(always)]
    fn from_code(code: usize) -> Device {
        Self::FIXED.get(code).copied().unwrap_or_else(|| Device::File(Handle(code - Self::FIXED.len())))
    }
}

/// What a port carries: characters or bytes.
pub(crate) trait Element: Copy + Into<Value> + Decoded {
    const FLAG: Flags;
    const INPUT_PORT: &'static str;
    const OUTPUT_PORT: &'static str;

    fn make(heap: &mut Mutator, length: usize) -> Writing;
    fn view(heap: &Mutator, buffer: Reading) -> &[Self];
    fn view_mut(heap: &mut Mutator, buffer: Writing) -> &mut [Self];
}

macro_rules! element {
    ($type:ty, $flag:ident, $adjective:literal, $make:ident, $view:ident, $view_mut:ident) => {
        impl Element for $type {
            const FLAG: Flags = Flags::$flag;
            const INPUT_PORT: &'static str = concat!("an open ", $adjective, " input port");
            const OUTPUT_PORT: &'static str = concat!("an open ", $adjective, " output port");

            fn make(heap: &mut Mutator, length: usize) -> Writing {
                heap.$make(length, Self::default())
            }

            #[inline(always)]
            fn view(heap: &Mutator, buffer: Reading) -> &[Self] {
                heap.$view(buffer)
            }

            #[inline(always)]
            fn view_mut(heap: &mut Mutator, buffer: Writing) -> &mut [Self] {
                heap.$view_mut(buffer)
            }
        }
    };
}

element!(char, TEXTUAL, "textual", make_string, chars, chars_mut);
element!(u8, BINARY, "binary", make_bytevector, bytes, bytes_mut);

/// A new string or bytevector with room for `capacity`, which starts with a copy of part of `source`.
pub(super) fn copy_of<T: Element>(
    cx: &mut Context,
    source: Reading,
    range: Range<usize>,
    capacity: usize,
) -> Result<Writing, Signal> {
    cx.reserve(capacity, size_of::<T>())?;
    let copy = T::make(cx.heap_mut(), capacity);
    cx.heap_mut().copy(copy, 0, source, range);
    Ok(copy)
}

/// A port that the running task may read.
#[derive(Clone, Copy)]
pub(crate) struct Port(Reading);

/// A port that the running task may change.
#[derive(Clone, Copy)]
pub(super) struct PortMut(Writing);

argument!(Port, Read, "a port", |cx, value| match value.as_kind(Kind::Port) {
    Some(object) => Some(Port(cx.heap().read(object)?)),
    None => None,
});

impl From<Port> for Value {
    fn from(port: Port) -> Value {
        port.0.into()
    }
}

impl Port {
    /// A new open port, with the first `filled` elements of `buffer` in it.
    pub(super) fn make(
        cx: &mut Context,
        flags: Flags,
        device: Device,
        buffer: Value,
        filled: usize,
    ) -> Value {
        Port::allocate(cx.heap_mut(), flags, device, buffer, 0..filled)
    }

    pub(super) fn allocate(
        heap: &mut Mutator,
        flags: Flags,
        device: Device,
        buffer: Value,
        Range { start, end }: Range<usize>,
    ) -> Value {
        let flags = flags | Flags::OPEN;
        heap.object(Kind::Port, &[flags.0.into(), device.code().into(), buffer, start.into(), end.into()])
    }

    #[inline(always)]
    pub(super) fn number(self, slot: Slot) -> usize {
        self.0.get(slot as usize).as_fixnum().unwrap_or_default() as usize
    }

    #[inline(always)]
    pub fn has(self, flags: Flags) -> bool {
        self.number(Slot::Flags) & flags.0 == flags.0
    }

    #[inline(always)]
    pub fn device(self) -> Device {
        Device::from_code(self.number(Slot::Device))
    }

    /// A clash over its buffer is put down to the port, so that a buffer never becomes contended.
    #[inline(always)]
    pub(super) fn buffer(self, cx: &Context) -> Result<Reading, Signal> {
        let buffer = self.0.get(Slot::Buffer as usize).as_object();
        let buffer = buffer.ok_or_else(|| Signal::expected("a port with a buffer", self.into()))?;
        Ok(cx.heap().read(buffer).map_err(|blocked| blocked.blaming(self.into()))?)
    }

    /// A permit to write what [`Port::buffer`] gave.
    #[inline(always)]
    pub(super) fn edit_buffer(self, cx: &mut Context, buffer: Reading) -> Result<Writing, Signal> {
        Ok(cx.heap_mut().write(buffer.object()).map_err(|blocked| blocked.blaming(self.into()))?)
    }

    #[inline(always)]
    pub(super) fn edit(self, cx: &mut Context) -> Result<PortMut, Signal> {
        Ok(PortMut(cx.heap_mut().write(self.0.object())?))
    }

    /// Does nothing to a port that is closed already.
    pub fn close(self, cx: &mut Context) -> Result<(), Signal> {
        if !self.has(Flags::OPEN) {
            return Ok(());
        }
        if self.device() != Device::Memory {
            cx.turn(Reason::Effect)?;
        }
        self.edit(cx)?.set_flag(cx, Flags::OPEN, false);
        match self.device() {
            Device::File(handle) => cx.files().close(handle),
            _ => Ok(()),
        }
    }
}

impl PortMut {
    #[inline(always)]
    pub fn set(self, cx: &mut Context, slot: Slot, value: impl Into<Value>) {
        cx.heap_mut().set(self.0, slot as usize, value.into());
    }

    pub fn set_flag(self, cx: &mut Context, flag: Flags, on: bool) {
        let flags = Port(self.0.direct()).number(Slot::Flags);
        self.set(cx, Slot::Flags, if on { flags | flag.0 } else { flags & !flag.0 });
    }
}

/// What the printer calls a port.
pub(crate) fn describe(cx: &mut Context, port: Value) -> Result<String, Signal> {
    let port = Port::take(cx, port)?;
    let state = if port.has(Flags::OPEN) { "" } else { "closed " };
    let element = if port.has(Flags::TEXTUAL) { "textual" } else { "binary" };
    let direction = if port.has(Flags::INPUT) { "input" } else { "output" };
    Ok(format!("{state}{element} {direction} port"))
}
