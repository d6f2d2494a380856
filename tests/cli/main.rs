//! The binary, run as a user would run it. One test program, so that it is linked once.

mod formats;
mod identity;
mod importing;
mod reading;
mod saved_forms;
mod support;
