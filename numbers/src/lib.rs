//! The numeric tower of Sakiyomi.
