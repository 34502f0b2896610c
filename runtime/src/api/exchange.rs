//! The evaluations that take values from the host, or give it one.

use sakiyomi_bytecode::expander::Environment;
use sakiyomi_heap::Value as Word;

use super::{Error, Runtime, Value};
use crate::base::host::convert::{Import, export};

impl Runtime {
    /// Evaluates the forms of `source` as a REPL would, and gives the value of the last. Its
    /// definitions and imports stay, as do those that were made before an error.
    ///
    /// ```
    /// let mut runtime = sakiyomi_runtime::Runtime::builder().build()?;
    /// runtime.eval("(define (square x) (* x x))")?;
    /// assert_eq!(i64::try_from(runtime.eval("(+ (future (square 3)) (square 4))")?)?, 25);
    /// # Ok::<(), sakiyomi_runtime::Error>(())
    /// ```
    pub fn eval(&mut self, source: &str) -> Result<Value, Error> {
        self.eval_named("<eval>", source)
    }

    /// As [`Runtime::eval`], with the `name` that errors give the source.
    pub fn eval_named(&mut self, name: &str, source: &str) -> Result<Value, Error> {
        let result = self.evaluate(|expander| {
            let source = expander.sources_mut().add_bytes(name, None, source.as_bytes())?;
            expander.expand_entry(source, Environment::INTERACTION)
        })?;
        Ok(self.export(result))
    }

    /// Calls a Scheme procedure.
    ///
    /// ```
    /// let mut runtime = sakiyomi_runtime::Runtime::builder().build()?;
    /// let append = runtime.eval("string-append")?;
    /// assert_eq!(runtime.call(&append, &["saki".into(), "yomi".into()])?, "sakiyomi".into());
    /// # Ok::<(), sakiyomi_runtime::Error>(())
    /// ```
    pub fn call(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value, Error> {
        let shared = self.shared.clone();
        let procedure = Import::new(std::slice::from_ref(procedure), &shared.host.handles)?;
        let arguments = Import::new(arguments, &shared.host.handles)?;
        self.prepare(procedure.bytes.saturating_add(arguments.bytes))?;
        let call = [procedure.build(&mut self.heap), arguments.build(&mut self.heap)].concat();
        self.execute(&call).map(|result| self.export(result))
    }

    /// Defines, or redefines, a top-level variable.
    pub fn define(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let value = value.into();
        self.prepare(0)?;
        // A value that is refused must not hide what the name meant.
        Import::new(std::slice::from_ref(&value), &self.shared.host.handles)?;
        let cell = {
            let (mut expander, mut linker) = (self.shared.expander.lock(), self.shared.linker.lock());
            let global = expander.define_global(name);
            linker.globals.declare(&mut self.heap, global, &expander.globals()[global.0 as usize], true);
            linker.globals.cell(global)
        };
        *self.shared.host.defining.lock() = Some(cell);
        let result = self.call_system("%define-for-host", &[value]);
        *self.shared.host.defining.lock() = None;
        result.map(drop)
    }

    /// The text that Scheme's `write` gives for `value`.
    pub fn write(&mut self, value: &Value) -> Result<String, Error> {
        self.call_system("%write-for-host", std::slice::from_ref(value))?.try_into()
    }

    /// Every name that [`Runtime::eval`] can see, in order.
    pub fn names(&self) -> Vec<String> {
        let names = self.shared.expander.lock().visible_names(Environment::INTERACTION);
        names.iter().map(ToString::to_string).collect()
    }

    pub(super) fn call_system(&mut self, name: &'static str, arguments: &[Value]) -> Result<Value, Error> {
        if !self.system_procedures.contains_key(name) {
            let [procedure] = self.load_system_procedures([name])?;
            self.system_procedures.insert(name, self.shared.host.handles.hold(procedure).into());
        }
        self.call(&self.system_procedures[name].clone(), arguments)
    }

    fn export(&self, result: Word) -> Value {
        let hold = |word| self.shared.host.handles.hold(word);
        // The mandatory task ended alone, so there is nothing to wait for.
        export(&self.heap, result, &|word| Ok(hold(word))).unwrap_or_else(|_| hold(result).into())
    }
}
