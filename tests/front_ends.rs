//! Compiles the command line and the server outside the library, where only its public API exists.

#![allow(dead_code, hidden_glob_reexports)]

pub use premistore::*;

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/server/mod.rs"]
mod server;
