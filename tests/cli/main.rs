//! The binary, run as a user would run it. One test program, so that it is linked once.

mod support;
