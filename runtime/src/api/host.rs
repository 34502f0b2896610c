//! Procedures that the host has written in Rust.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use sakiyomi_heap::Value as Word;

use super::convert::{Import, export};
use super::handle::Handles;
use super::{Error, Runtime, Value};
use crate::context::Context;
use crate::primitives::declare::{Outcome, primitives};
use crate::primitives::lists::List;
use crate::signal::{Cause, Ending, Reason, Signal};

/// What a host function fails with. The program gets an error object with its message.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

type Body = dyn Fn(Vec<Value>) -> Result<Value, HostError> + Send + Sync;

/// What the host has put in a runtime.
#[derive(Default)]
pub(crate) struct Host {
    pub handles: Handles,
    /// The box of the variable that [`Runtime::define`] is at work on.
    pub(super) defining: Mutex<Option<Word>>,
    functions: RwLock<Vec<Arc<Function>>>,
}

struct Function {
    name: String,
    is_pure: bool,
    body: Box<Body>,
}

impl Runtime {
    /// Defines a procedure of `N` arguments that tasks may call while they run ahead.
    ///
    /// It may be called on several threads at once, more than once, and with arguments that the
    /// program never turns out to reach. So it must have no effects, and must end whatever it is
    /// given. A call waits for its turn if a [`Handle`](super::Handle) goes in or out.
    ///
    /// An error, or a panic, is raised in the program.
    ///
    /// ```
    /// let mut runtime = sakiyomi_runtime::Runtime::builder().build()?;
    /// runtime.define_pure("ones", |[word]| Ok(u64::try_from(word)?.count_ones()))?;
    /// assert_eq!(runtime.eval("(+ (future (ones 7)) (ones 5))")?, 5.into());
    /// # Ok::<(), sakiyomi_runtime::Error>(())
    /// ```
    pub fn define_pure<const N: usize, T: Into<Value>>(
        &mut self,
        name: &str,
        function: impl Fn([Value; N]) -> Result<T, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        self.define_function(name, true, function)
    }

    /// Defines a procedure of `N` arguments that may have effects. It is called exactly when the
    /// sequential program would call it, after all earlier output, though not always on one thread.
    ///
    /// An error, or a panic, is raised in the program.
    ///
    /// ```
    /// let mut runtime = sakiyomi_runtime::Runtime::builder().build()?;
    /// let mut count = 0;
    /// runtime.define_ordered("ticket", move |[]| {
    ///     count += 1;
    ///     Ok(count)
    /// })?;
    /// assert_eq!(runtime.eval("(list (future (ticket)) (ticket))")?, vec![1, 2].into());
    /// # Ok::<(), sakiyomi_runtime::Error>(())
    /// ```
    pub fn define_ordered<const N: usize, T: Into<Value>>(
        &mut self,
        name: &str,
        function: impl FnMut([Value; N]) -> Result<T, HostError> + Send + 'static,
    ) -> Result<(), Error> {
        let function = Mutex::new(function);
        self.define_function(name, false, move |arguments| function.lock()(arguments))
    }

    fn define_function<const N: usize, T: Into<Value>>(
        &mut self,
        name: &str,
        is_pure: bool,
        function: impl Fn([Value; N]) -> Result<T, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let body = Box::new(move |arguments: Vec<Value>| -> Result<Value, HostError> {
            let plural = if N == 1 { "" } else { "s" };
            let miscounted =
                |given: Vec<Value>| format!("expected {N} argument{plural}, got {}", given.len());
            function(arguments.try_into().map_err(miscounted)?).map(Into::into)
        });
        let mut functions = self.shared.host.functions.write();
        let number = functions.len();
        functions.push(Arc::new(Function { name: name.to_owned(), is_pure, body }));
        drop(functions);
        let procedure = self.call_system("%make-host-procedure", &[number.into()])?;
        self.define(name, procedure)
    }
}

primitives! {
    /// Calls the host's function with that number.
    "%call-host" (cx, number: usize, arguments: List) {
        let function = cx.shared.host.functions.read().get(number).cloned();
        let function = function.ok_or_else(|| Signal::expected("a host function's number", number.into()))?;
        function.call(cx, arguments).map_err(|signal| signal.blaming(&function.name))
    }
    /// Gives a value to the top-level variable that the host is defining.
    "%define-global" (cx, value: Word) {
        let cell = cx.shared.host.defining.lock().and_then(Word::as_object);
        cx.define_global(cell.ok_or_else(|| Signal::error("the host is defining nothing", &[]))?, value)
    }
}

impl Function {
    fn call(&self, cx: &mut Context, arguments: List) -> Outcome {
        let shared = cx.shared.clone();
        if !self.is_pure {
            cx.turn(Reason::Effect)?;
            shared.console.flush().map_err(Ending::Output)?;
        }
        let hold = |word| {
            cx.turn(Reason::Effect)?;
            if cx.heap.is_young(word) {
                Err(Cause::Evacuate.into())
            } else {
                Ok(shared.host.handles.hold(word))
            }
        };
        let arguments =
            arguments.items().map(|word| export(&cx.heap, word, &hold)).collect::<Result<_, _>>()?;
        let result = [self.run(arguments).map_err(|message| Signal::error(message, &[]))?];
        let import = Import::new(&result, &shared.host.handles)
            .map_err(|error| Signal::error(error.message(), &[]))?;

        // Only a pure function can be run again, so only it may wait from here on.
        if self.is_pure {
            if import.has_handles {
                cx.turn(Reason::Effect)?;
            }
            cx.reserve(import.bytes / size_of::<Word>(), size_of::<Word>())?;
        } else if import.bytes > cx.heap.heap().limit().saturating_sub(cx.heap.heap().live()) {
            return Err(Ending::OutOfMemory.into());
        }
        Ok(import.build(&mut cx.heap)[0])
    }

    /// No protocol is half done here, so a panic can be an ordinary error.
    fn run(&self, arguments: Vec<Value>) -> Result<Value, String> {
        catch_unwind(AssertUnwindSafe(|| (self.body)(arguments).map_err(|error| error.to_string())))
            .unwrap_or_else(|panic| Err(format!("panicked: {}", panic_message(&*panic))))
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
