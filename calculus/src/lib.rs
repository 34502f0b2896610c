//! The abstract machines of Tanaka and Kameyama's calculus of future, shift and reset.
