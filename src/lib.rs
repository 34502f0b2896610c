//! A parallel Scheme whose futures never change what a program does.
//!
//! A [`Runtime`] owns a heap and its workers. The host evaluates source in it, calls its procedures,
//! and gives it functions of its own. Values cross as [`Value`]s.
//!
//! ```
//! use sakiyomi::Runtime;
//!
//! let mut runtime = Runtime::builder().workers(2).build()?;
//! runtime.eval("(define (fib n) (if (< n 2) n (+ (future (fib (- n 1))) (fib (- n 2)))))")?;
//! let fib = runtime.eval("fib")?;
//! assert_eq!(u64::try_from(runtime.call(&fib, &[20.into()])?)?, 6765);
//! # Ok::<(), sakiyomi::Error>(())
//! ```

#![warn(missing_docs)]

pub use sakiyomi_runtime::*;
