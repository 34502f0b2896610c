//! A parallel Scheme whose futures never change what a program does.

pub use sakiyomi_runtime::*;
