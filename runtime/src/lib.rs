//! The virtual machine, primitives and embedding API of Sakiyomi.
