//! Output ports.
//!
//! Writing to the console only reads its port, so any task can print without waiting.

use std::marker::PhantomData;

use sakiyomi_heap::{Reading, Value, Writing};

use super::port::{Device, Element, Port, copy_of};
use crate::base::console::Stream;
use crate::base::files::Direction;
use crate::base::port_layout::{Flags, Slot};
use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, Usage};

const FIRST_CAPACITY: usize = 32;

/// An open port that takes `T`s.
pub(crate) struct Output<T> {
    port: Port,
    element: PhantomData<T>,
}

impl<T: Element> Argument for Output<T> {
    const USAGE: Usage = Usage::Written;
    const EXPECTED: &'static str = T::OUTPUT_PORT;

    #[inline(always)]
    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        let port = Port::convert(cx, value)?.filter(|port| port.has(Flags::OPEN | Flags::OUTPUT | T::FLAG));
        Ok(port.map(|port| Output { port, element: PhantomData }))
    }
}

impl Port {
    /// Standard output or error, which take bytes as well as text.
    pub fn console(cx: &mut Context, stream: Stream) -> Value {
        Port::make(
            cx,
            Flags::OUTPUT | Flags::TEXTUAL | Flags::BINARY,
            Device::Console(stream),
            Value::FALSE,
            0,
        )
    }

    pub fn flush(self, cx: &mut Context) -> Result<(), Signal> {
        match self.device() {
            Device::Console(_) => cx.flush_console(),
            Device::File(handle) => cx.turn(Reason::Effect).and_then(|()| cx.files().flush_one(handle)),
            _ => Ok(()),
        }
    }
}

impl<T: Element> Output<T> {
    pub fn to_memory(cx: &mut Context) -> Value {
        let buffer = T::make(cx.heap_mut(), FIRST_CAPACITY);
        Port::make(cx, Flags::OUTPUT | T::FLAG, Device::Memory, buffer.into(), 0)
    }

    pub fn to_file(cx: &mut Context, path: String) -> Outcome {
        Port::open_file(cx, path, Direction::Output, Flags::OUTPUT | T::FLAG, Value::FALSE)
    }

    /// What has been written so far, or `None` unless `port` came from [`Output::to_memory`].
    pub fn contents(cx: &mut Context, port: Port) -> Result<Option<Value>, Signal> {
        if !port.has(Flags::OUTPUT | T::FLAG) || port.device() != Device::Memory {
            return Ok(None);
        }
        let (buffer, length) = (port.buffer(cx)?, port.number(Slot::End));
        Ok(Some(copy_of::<T>(cx, buffer, 0..length, length)?.into()))
    }

    #[inline(always)]
    fn is_in_memory(&self) -> bool {
        self.port.device() == Device::Memory
    }

    /// Lengthens a port in memory by `count` elements, which the caller fills in at the given index.
    #[inline(always)]
    fn extend(&self, cx: &mut Context, count: usize) -> Result<(Writing, usize), Signal> {
        let port = self.port.edit(cx)?;
        let (old, length) = (self.port.buffer(cx)?, self.port.number(Slot::End));
        let buffer = if length + count <= old.length() {
            self.port.edit_buffer(cx, old)?
        } else {
            let grown = copy_of::<T>(cx, old, 0..length, 2 * length + count)?;
            port.set(cx, Slot::Buffer, grown);
            grown
        };
        port.set(cx, Slot::End, length + count);
        Ok((buffer, length))
    }

    #[inline(always)]
    fn append(&self, cx: &mut Context, element: T) -> Result<(), Signal> {
        let (buffer, at) = self.extend(cx, 1)?;
        T::view_mut(cx.heap_mut(), buffer)[at] = element;
        Ok(())
    }

    fn append_all(&self, cx: &mut Context, source: Reading) -> Result<(), Signal> {
        let (buffer, at) = self.extend(cx, source.length())?;
        cx.heap_mut().copy(buffer, at, source, 0..source.length());
        Ok(())
    }

    /// Writes to a port that is not in memory.
    #[inline]
    fn send(&self, cx: &mut Context, bytes: &[u8]) -> Result<(), Signal> {
        match self.port.device() {
            Device::Console(stream) => cx.emit(stream, bytes),
            Device::File(handle) => cx.turn(Reason::Effect).and_then(|()| cx.files().write(handle, bytes)),
            Device::Memory | Device::StandardInput => Err(Signal::expected(T::OUTPUT_PORT, self.port.into())),
        }
    }
}

impl Output<char> {
    #[inline]
    pub fn write_char(&self, cx: &mut Context, character: char) -> Result<(), Signal> {
        if self.is_in_memory() {
            return self.append(cx, character);
        }
        self.send(cx, character.encode_utf8(&mut [0; 4]).as_bytes())
    }

    pub fn write_text(&self, cx: &mut Context, text: &str) -> Result<(), Signal> {
        if !self.is_in_memory() {
            return self.send(cx, text.as_bytes());
        }
        let (buffer, at) = self.extend(cx, text.chars().count())?;
        for (place, character) in cx.heap_mut().chars_mut(buffer)[at..].iter_mut().zip(text.chars()) {
            *place = character;
        }
        Ok(())
    }

    pub fn write_string(&self, cx: &mut Context, string: Reading) -> Result<(), Signal> {
        if self.is_in_memory() {
            return self.append_all(cx, string);
        }
        let text: String = cx.heap().chars(string).iter().collect();
        self.send(cx, text.as_bytes())
    }
}

impl Output<u8> {
    #[inline]
    pub fn write_byte(&self, cx: &mut Context, byte: u8) -> Result<(), Signal> {
        if self.is_in_memory() { self.append(cx, byte) } else { self.send(cx, &[byte]) }
    }

    pub fn write_bytes(&self, cx: &mut Context, bytes: Reading) -> Result<(), Signal> {
        if self.is_in_memory() {
            return self.append_all(cx, bytes);
        }
        let bytes = cx.heap().bytes(bytes).to_vec();
        self.send(cx, &bytes)
    }
}
