//! The triples that record a withdrawal.
