//! The work-stealing scheduler and synchronisation protocols of Sakiyomi.
