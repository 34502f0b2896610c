//! Values, objects and the garbage collector of Sakiyomi.
