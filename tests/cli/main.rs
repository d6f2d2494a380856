//! The binary, run as a user would run it. One test program, so that it is linked once.

mod faults;
mod fixity;
mod formats;
mod fuzz;
mod identity;
mod importing;
mod ingest;
mod lifecycle;
mod limits;
mod premis;
mod reading;
mod saved_forms;
mod support;
mod trust;
