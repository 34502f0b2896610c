//! Calling the host's functions, and defining its variables.

use sakiyomi_heap::Value as Word;

use super::lists::List;
use crate::base::host::Function;
use crate::base::host::convert::{Import, export};
use crate::base::signal::{Cause, Ending, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, primitives};

primitives! {
    /// Calls the host's function with that number.
    "%call-host" (cx, number: usize, arguments: List) {
        let function = cx.host().functions.read().get(number).cloned();
        let function = function.ok_or_else(|| Signal::expected("a host function's number", number.into()))?;
        call(&function, cx, arguments).map_err(|signal| signal.blaming(&function.name))
    }
    /// Gives a value to the top-level variable that the host is defining.
    "%define-global" (cx, value: Word) {
        let cell = cx.host().defining.lock().and_then(Word::as_object);
        cx.define_global(cell.ok_or_else(|| Signal::error("the host is defining nothing", &[]))?, value)
    }
}

fn call(function: &Function, cx: &mut Context, arguments: List) -> Outcome {
    let host = cx.host().clone();
    if !function.is_pure {
        cx.turn(Reason::Effect)?;
        cx.console().flush().map_err(Ending::Output)?;
    }
    let hold = |word| {
        cx.turn(Reason::Effect)?;
        if cx.heap().is_young(word) { Err(Cause::Evacuate.into()) } else { Ok(host.handles.hold(word)) }
    };
    let arguments = arguments.items().map(|word| export(cx.heap(), word, &hold)).collect::<Result<_, _>>()?;
    let result = [function.run(arguments).map_err(|message| Signal::error(message, &[]))?];
    let import = Import::new(&result, &host.handles).map_err(|error| Signal::error(error.message(), &[]))?;

    // Only a pure function can be run again, so only it may wait from here on.
    if function.is_pure {
        if import.has_handles {
            cx.turn(Reason::Effect)?;
        }
        cx.reserve(import.bytes / size_of::<Word>(), size_of::<Word>())?;
    } else if import.bytes > cx.heap().heap().limit().saturating_sub(cx.heap().heap().live()) {
        return Err(Ending::OutOfMemory.into());
    }
    Ok(import.build(cx.heap_mut())[0])
}
