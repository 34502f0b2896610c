//! Input ports.
//!
//! A primitive looks as far ahead as it needs, and consumes last. Looking only fills the port's
//! buffer, so the primitive loses nothing if it must be run again.

use std::marker::PhantomData;
use std::ops::Range;

use sakiyomi_heap::{Reading, Value, Writing};

use super::port::{Device, Element, Port, copy_of};
use crate::base::files::{CHUNK, Direction};
use crate::base::port_layout::{Flags, Slot};
use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, Usage};

/// An open port that gives `T`s.
pub(crate) struct Input<T> {
    pub(super) port: Port,
    buffer: Reading,
    element: PhantomData<T>,
}

impl<T: Element> Argument for Input<T> {
    const USAGE: Usage = Usage::Written;
    const EXPECTED: &'static str = T::INPUT_PORT;

    #[inline(always)]
    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        let port = Port::convert(cx, value)?.filter(|port| port.has(Flags::OPEN | Flags::INPUT | T::FLAG));
        port.map(|port| Ok(Input { port, buffer: port.buffer(cx)?, element: PhantomData })).transpose()
    }
}

impl<T: Element> Input<T> {
    /// A port that gives a copy of a string or a bytevector.
    pub fn from_memory(cx: &mut Context, source: Reading) -> Outcome {
        let copy = copy_of::<T>(cx, source, 0..source.length(), source.length())?;
        Ok(Port::make(cx, Flags::INPUT | T::FLAG, Device::Memory, copy.into(), source.length()))
    }

    pub fn from_device(cx: &mut Context, device: Device) -> Value {
        let empty = T::make(cx.heap_mut(), 0);
        Port::make(cx, Flags::INPUT | T::FLAG, device, empty.into(), 0)
    }

    pub fn from_file(cx: &mut Context, path: String) -> Outcome {
        let empty = T::make(cx.heap_mut(), 0);
        Port::open_file(cx, path, Direction::Input, Flags::INPUT | T::FLAG, empty.into())
    }

    #[inline(always)]
    fn unread_range(&self) -> Range<usize> {
        self.port.number(Slot::Start)..self.port.number(Slot::End)
    }

    /// What the buffer holds that has not been consumed.
    #[inline(always)]
    fn unread<'a>(&self, cx: &'a Context) -> &'a [T] {
        &T::view(cx.heap(), self.buffer)[self.unread_range()]
    }

    /// The element after the next `offset`, all of which have been seen, or `None` at the end.
    #[inline(always)]
    fn peek(&mut self, cx: &mut Context, offset: usize) -> Result<Option<T>, Signal> {
        if offset >= self.unread_range().len() && !self.refill(cx)? {
            return Ok(None);
        }
        Ok(self.unread(cx).get(offset).copied())
    }

    /// Copies some of the elements after the next `offset` to `window`. Returns how many, which is 0 only at the end.
    pub(super) fn peek_many(
        &mut self,
        cx: &mut Context,
        offset: usize,
        window: &mut [T],
    ) -> Result<usize, Signal> {
        if self.peek(cx, offset)?.is_none() {
            return Ok(0);
        }
        let rest = &self.unread(cx)[offset..];
        let count = rest.len().min(window.len());
        window[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    #[inline(always)]
    pub(super) fn consume(&self, cx: &mut Context, count: usize) -> Result<(), Signal> {
        self.port.edit(cx)?.set(cx, Slot::Start, self.port.number(Slot::Start) + count);
        Ok(())
    }

    /// Consumes the end of the input, after which a terminal may have more.
    pub(super) fn consume_end(&self, cx: &mut Context) -> Outcome {
        if self.port.has(Flags::ENDED) {
            self.port.edit(cx)?.set_flag(cx, Flags::ENDED, false);
        }
        Ok(Value::EOF)
    }

    /// Adds to what is unread, or returns `false` at the end.
    #[cold]
    fn refill(&mut self, cx: &mut Context) -> Result<bool, Signal> {
        let device = self.port.device();
        if device == Device::Memory || self.port.has(Flags::ENDED) {
            return Ok(false);
        }
        cx.turn(Reason::Effect)?;
        let (port, mut buffer) = (self.port.edit(cx)?, self.port.edit_buffer(cx, self.buffer)?);
        let unread = self.unread_range();
        // A chunk may also complete the character before it.
        if unread.len() + CHUNK + 1 > buffer.length() {
            cx.reserve(2 * unread.len() + CHUNK + 1, size_of::<T>())?;
        }
        let fresh: Vec<T> = match device {
            Device::File(handle) => cx.files().read(handle)?,
            _ => cx.files().read_standard_input(cx.console())?,
        };
        let end = unread.len() + fresh.len();
        if end > buffer.length() {
            buffer = T::make(cx.heap_mut(), end + unread.len());
            cx.heap_mut().copy(buffer, 0, self.buffer, unread.clone());
        } else if unread.start > 0 {
            cx.heap_mut().copy(buffer, 0, self.buffer, unread.clone());
        }
        T::view_mut(cx.heap_mut(), buffer)[unread.len()..end].copy_from_slice(&fresh);
        self.buffer = buffer.direct();
        port.set(cx, Slot::Buffer, buffer);
        port.set(cx, Slot::Start, 0usize);
        port.set(cx, Slot::End, end);
        port.set_flag(cx, Flags::ENDED, fresh.is_empty());
        Ok(!fresh.is_empty())
    }

    /// The next element, or the end.
    #[inline(always)]
    pub fn peek_one(mut self, cx: &mut Context) -> Outcome {
        Ok(self.peek(cx, 0)?.map_or(Value::EOF, Into::into))
    }

    /// Consumes one element, or the end.
    #[inline(always)]
    pub fn read_one(mut self, cx: &mut Context) -> Outcome {
        match self.peek(cx, 0)? {
            Some(element) => self.consume(cx, 1).map(|()| element.into()),
            None => self.consume_end(cx),
        }
    }

    /// How many of the next `wanted` elements there are, or `None` if the end comes before any.
    fn available(&mut self, cx: &mut Context, wanted: usize) -> Result<Option<usize>, Signal> {
        while self.unread_range().len() < wanted && self.refill(cx)? {}
        let count = self.unread_range().len().min(wanted);
        Ok((count > 0 || wanted == 0).then_some(count))
    }

    /// A copy of the next `count` elements, which are consumed with the `skipped` that follow.
    fn take(&self, cx: &mut Context, count: usize, skipped: usize) -> Outcome {
        let start = self.unread_range().start;
        let copy = copy_of::<T>(cx, self.buffer, start..start + count, count)?;
        self.consume(cx, count + skipped).map(|()| copy.into())
    }

    /// A string or bytevector of at most `wanted` elements, or the end.
    pub fn read_many(mut self, cx: &mut Context, wanted: usize) -> Outcome {
        match self.available(cx, wanted)? {
            Some(count) => self.take(cx, count, 0),
            None => self.consume_end(cx),
        }
    }

    /// Fills `range` of `target` as far as it can, and gives the count or the end.
    pub fn read_into(mut self, cx: &mut Context, target: Writing, range: Range<usize>) -> Outcome {
        let Some(count) = self.available(cx, range.len())? else { return self.consume_end(cx) };
        let start = self.unread_range().start;
        self.consume(cx, count)?;
        cx.heap_mut().copy(target, range.start, self.buffer, start..start + count);
        Ok(count.into())
    }
}

impl Input<char> {
    /// A line ends in a line feed, a carriage return, or both.
    pub fn read_line(mut self, cx: &mut Context) -> Outcome {
        let mut length = 0;
        let ending = loop {
            let unseen = &self.unread(cx)[length..];
            let unseen = &unseen[..unseen.len().min(CHUNK)];
            if let Some(index) = unseen.iter().position(|&character| matches!(character, '\n' | '\r')) {
                length += index;
                break unseen[index];
            }
            length += unseen.len();
            cx.afford(unseen.len() as u64)?;
            if length == self.unread_range().len() && !self.refill(cx)? {
                return if length == 0 { self.consume_end(cx) } else { self.take(cx, length, 0) };
            }
        };
        let is_pair = ending == '\r' && self.peek(cx, length + 1)? == Some('\n');
        self.take(cx, length, 1 + usize::from(is_pair))
    }
}
