//! Procedures that the host has written in Rust.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Error, HostError, Runtime, Value};
use crate::base::host::Function;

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
